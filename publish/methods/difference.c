#include "methods/difference.h"

#include "base/canonical.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"

#define MAX_QUOTED 200
#define MAX_NAMED 5

static const struct {
    const char *member;
    const char *words;
} purposes[] = {
    { FOR_AUTHENTICATION, "authentication" },    { FOR_ASSERTION, "assertions" },
    { FOR_KEY_AGREEMENT, "key agreement" },      { FOR_INVOCATION, "capability invocation" },
    { FOR_DELEGATION, "capability delegation" },
};

/* One side of a comparison. */
struct inventory {
    const char *did; /* of the document that holds the items, or NULL */
    json_t *items;   /* name: the list of values that go by it, which is one unless an id repeats */
    json_t *uses;    /* name: a bit for each of `purposes` */
};

/* Sentences of one kind. */
struct tally {
    json_t *sentences;
    const char *verb;
    struct noun noun;
    size_t count;
};

void difference_say(json_t *sentences, const char *opening, struct bytes quoted, const char *closing)
{
    size_t len = utf8_valid_length(bytes_of(quoted.text, quoted.len < MAX_QUOTED ? quoted.len : MAX_QUOTED));
    AUTO(buffer_free) struct buffer sentence = { 0 };
    buffer_add_text(&sentence, opening);
    for (size_t i = 0; i < len; i++)
        buffer_add(&sentence, bytes_of(quoted.text[i] ? quoted.text + i : "?", 1));
    buffer_format(&sentence, "%s%s", len < quoted.len ? "..." : "", closing);
    text_make_printable(sentence.text);
    json_array_append_new(sentences, json_string(sentence.text));
}

static void tally_add(struct tally *tally, const char *name, const char *closing)
{
    if (++tally->count > MAX_NAMED)
        return;
    AUTO(text_free) char *opening = text_format("%s the %s ", tally->verb, tally->noun.one);
    difference_say(tally->sentences, opening, bytes_of_text(name), closing);
}

static void tally_end(const struct tally *tally)
{
    if (tally->count <= MAX_NAMED)
        return;
    size_t rest = tally->count - MAX_NAMED;
    json_array_append_new(tally->sentences, json_sprintf("%s %zu more %s", tally->verb, rest,
                                                         rest == 1 ? tally->noun.one : tally->noun.many));
}

static struct inventory inventory_new(const json_t *document)
{
    return (struct inventory){ json_member_text(document, "id"), json_object(), json_object() };
}

static void inventory_free(struct inventory *inventory)
{
    json_decref(inventory->items);
    json_decref(inventory->uses);
}

/* A DID's own ids go by their fragments, which stay the same when it moves. */
static char *name_of(const struct inventory *inventory, const json_t *item)
{
    const char *id = json_is_object(item) ? json_member_text(item, "id") : json_text(item);
    if (id && did_url_is_of(id, inventory->did) && id[strlen(inventory->did)] == '#')
        return text_copy(id + strlen(inventory->did));
    if (id)
        return text_copy(id);
    struct buffer whole = { 0 };
    canonical_write(&whole, item);
    return buffer_take(&whole);
}

static void inventory_put(struct inventory *inventory, const char *name, const json_t *item)
{
    document_append(inventory->items, name, json_incref((json_t *)item));
}

static void inventory_add(struct inventory *inventory, const json_t *list)
{
    for (size_t i = 0; json_value_at(list, i); i++) {
        AUTO(text_free) char *name = name_of(inventory, json_value_at(list, i));
        inventory_put(inventory, name, json_value_at(list, i));
    }
}

static void inventory_add_keys(struct inventory *inventory, const json_t *document)
{
    inventory_add(inventory, json_object_get(document, "verificationMethod"));
    for (size_t purpose = 0; purpose < COUNT_OF(purposes); purpose++) {
        const json_t *list = json_object_get(document, purposes[purpose].member);
        for (size_t i = 0; json_value_at(list, i); i++) {
            const json_t *item = json_value_at(list, i);
            AUTO(text_free) char *name = name_of(inventory, item);
            if (json_is_object(item) || !json_object_get(inventory->items, name))
                inventory_put(inventory, name, item);
            json_set_integer(inventory->uses, name,
                             json_member_integer(inventory->uses, name) | INT64_C(1) << purpose);
        }
    }
}

static bool has_own_sentences(const char *member)
{
    static const char *const members[] = { "id", "verificationMethod", "service", "alsoKnownAs",
                                           "controller" };
    for (size_t i = 0; i < COUNT_OF(members); i++)
        if (text_equal(member, members[i]))
            return true;
    for (size_t i = 0; i < COUNT_OF(purposes); i++)
        if (text_equal(member, purposes[i].member))
            return true;
    return false;
}

static void inventory_add_members(struct inventory *inventory, const json_t *document)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach ((json_t *)document, name, value)
        if (!has_own_sentences(name))
            inventory_put(inventory, name, value);
}

/* The canonical form, less what only spells out whose document this is. */
static void write_relative(struct buffer *out, const json_t *value, const char *did)
{
    AUTO(buffer_free) struct buffer whole = { 0 };
    canonical_write(&whole, value);
    AUTO(text_free) char *opening = text_format("\"%s", did ? did : "");
    buffer_add_replaced(out, buffer_view(&whole), opening, "\"");
}

static bool is_same(const struct inventory *before, const struct inventory *after, const char *name)
{
    const json_t *former = json_object_get(before->items, name);
    const json_t *present = json_object_get(after->items, name);
    if (json_same(former, present))
        return true;
    AUTO(buffer_free) struct buffer left = { 0 };
    AUTO(buffer_free) struct buffer right = { 0 };
    write_relative(&left, former, before->did);
    write_relative(&right, present, after->did);
    return bytes_equal(buffer_view(&left), buffer_view(&right));
}

static char *purposes_in_words(const char *opening, int64_t bits, const char *none)
{
    struct buffer words = { 0 };
    for (size_t i = 0; i < COUNT_OF(purposes); i++) {
        if (!(bits >> i & 1))
            continue;
        const char *joint = bits >> (i + 1) ? ", " : " and ";
        buffer_format(&words, "%s%s", words.len ? joint : opening, purposes[i].words);
    }
    if (words.len == 0)
        buffer_add_text(&words, none);
    return buffer_take(&words);
}

static void tell_absent(struct tally tally, const struct inventory *from, const struct inventory *other,
                        bool with_purposes)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (from->items, name, value) {
        if (json_object_get(other->items, name))
            continue;
        AUTO(text_free)
        char *closing =
            purposes_in_words(", for ", with_purposes ? json_member_integer(from->uses, name) : 0, "");
        tally_add(&tally, name, closing);
    }
    tally_end(&tally);
}

static void tell_inventories(json_t *sentences, const struct inventory *before, const struct inventory *after,
                             struct noun noun)
{
    tell_absent((struct tally){ sentences, "Added", noun, 0 }, after, before, true);
    tell_absent((struct tally){ sentences, "Removed", noun, 0 }, before, after, false);

    struct tally changed = { sentences, "Changed", noun, 0 };
    struct tally reassigned = { sentences, "Changed the purposes of", noun, 0 };
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (after->items, name, value) {
        if (!json_object_get(before->items, name))
            continue;
        if (!is_same(before, after, name))
            tally_add(&changed, name, "");
        int64_t bits = json_member_integer(after->uses, name);
        if (bits == json_member_integer(before->uses, name))
            continue;
        AUTO(text_free) char *closing = purposes_in_words(" to ", bits, " to none");
        tally_add(&reassigned, name, closing);
    }
    tally_end(&changed);
    tally_end(&reassigned);
}

static void tell_part(json_t *sentences, const json_t *before, const json_t *after,
                      void (*add)(struct inventory *, const json_t *), struct noun noun)
{
    AUTO(inventory_free) struct inventory former = inventory_new(before);
    AUTO(inventory_free) struct inventory present = inventory_new(after);
    add(&former, before);
    add(&present, after);
    tell_inventories(sentences, &former, &present, noun);
}

/* A list is a set here, so that a repeat is not news. */
static void inventory_add_set(struct inventory *inventory, const json_t *list)
{
    for (size_t i = 0; json_value_at(list, i); i++) {
        AUTO(text_free) char *name = name_of(inventory, json_value_at(list, i));
        json_object_set(inventory->items, name, json_value_at(list, i));
    }
}

void difference_of_lists(json_t *sentences, const json_t *before, const json_t *after, struct noun noun)
{
    tell_part(sentences, before, after, inventory_add_set, noun);
}

static void inventory_add_services(struct inventory *inventory, const json_t *document)
{
    inventory_add(inventory, json_object_get(document, "service"));
}

/* The DID itself goes by a word, so that one that controls itself still does after a move. */
static void inventory_add_controllers(struct inventory *inventory, const json_t *document)
{
    inventory_add_set(inventory, json_object_get(document, "controller"));
    if (inventory->did && json_object_del(inventory->items, inventory->did) == 0)
        json_object_set_new(inventory->items, "(the DID itself)", json_true());
}

void difference_of_documents(json_t *sentences, const json_t *before, const json_t *after)
{
    size_t said = json_array_size(sentences);
    tell_part(sentences, before, after, inventory_add_keys, (struct noun){ "key", "keys" });
    tell_part(sentences, before, after, inventory_add_services, (struct noun){ "service", "services" });
    difference_of_lists(sentences, json_object_get(before, "alsoKnownAs"),
                        json_object_get(after, "alsoKnownAs"), (struct noun){ "alias", "aliases" });
    tell_part(sentences, before, after, inventory_add_controllers,
              (struct noun){ "controller", "controllers" });

    /* Every document has a context, so the first one's is not worth a sentence. */
    json_auto_t *bare = json_pack("{s:O*}", "@context", json_object_get(after, "@context"));
    tell_part(sentences, before ? before : bare, after, inventory_add_members,
              (struct noun){ "member", "members" });

    if (said == json_array_size(sentences) && !json_same(before, after) &&
        json_same(json_object_get(before, "id"), json_object_get(after, "id")))
        json_array_append_new(sentences, json_string("Rearranged the document"));
}
