/* A draft's witnesses, watchers, ttl and portability. A parameter is written only when it changes. */
#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "methods/document_check.h"
#include "methods/webvh/parameters.h"
#include "ops/controller/compose.h"

static bool remove_equal(json_t *list, const json_t *item)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_same(json_array_get(list, i), item))
            return json_array_remove(list, i) == 0;
    return false;
}

static bool has_equal(const json_t *list, const json_t *item)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_same(json_array_get(list, i), item))
            return true;
    return false;
}

static json_t *witnesses_of(const struct draft *draft)
{
    return json_object_get(json_object_get(draft->parameters, "witness"), "witnesses");
}

/* People paste a witness as a DID, as the id of its key, or as the key alone. */
static json_t *witness_item(const char *typed)
{
    AUTO(text_free) char *bare = text_of_bytes(bytes_of(typed, strcspn(typed, "#")));
    return json_pack("{s:s+}", "id", text_starts_with(bare, "z6Mk") ? DID_KEY_PREFIX : "", bare);
}

static bool add_witness(struct draft *draft, const char *typed, struct error *err)
{
    json_auto_t *item = witness_item(typed);
    struct public_key key;
    if (!did_key_parse(json_member_text(item, "id"), &key, err) || key.type != KEY_ED25519)
        return fail(err, ERR_INVALID,
                    "\"%.200s\" cannot be a witness, which is an Ed25519 did:key (did:key:z6Mk...)", typed);
    if (!has_equal(witnesses_of(draft), item))
        json_array_append(witnesses_of(draft), item);
    return true;
}

static bool remove_witness(struct draft *draft, const char *typed, struct error *err)
{
    if (text_equal(typed, "*"))
        return json_array_clear(witnesses_of(draft)) == 0;
    json_auto_t *item = witness_item(typed);
    return remove_equal(witnesses_of(draft), item) ||
           fail(err, ERR_NOT_FOUND, "%.200s is not a witness of this DID", typed);
}

static bool settle_threshold(struct draft *draft, const json_t *edit, struct error *err)
{
    int64_t count = (int64_t)json_array_size(witnesses_of(draft));
    int64_t threshold = count;
    if (json_whole_number(json_object_get(draft->state.witness, "threshold"), &threshold) &&
        threshold > count)
        threshold = count;
    int64_t asked = -1;
    if (!json_optional_count(edit, "threshold", &asked, err))
        return false;
    if (asked >= 0 && count == 0)
        return fail(err, ERR_INVALID, "a threshold needs witnesses, and this DID would have none");
    if (asked == 0 || asked > count)
        return fail(err, ERR_INVALID, "the threshold must be from 1 to %" PRId64 ", the number of witnesses",
                    count);
    if (count == 0)
        json_object_set_new(draft->parameters, "witness", json_object());
    else
        json_set_integer(json_object_get(draft->parameters, "witness"), "threshold",
                         asked > 0 ? asked : threshold);
    return true;
}

static json_t *copy_of_list(const json_t *list)
{
    return list ? json_deep_copy(list) : json_array();
}

static void drop_if_unchanged(struct draft *draft, const char *name, const json_t *former)
{
    const json_t *value = json_object_get(draft->parameters, name);
    if (former ? json_same(value, former) : json_array_size(value) + json_object_size(value) == 0)
        json_object_del(draft->parameters, name);
}

static bool set_witnesses(struct draft *draft, const json_t *edit, struct error *err)
{
    json_t *list = copy_of_list(json_object_get(draft->state.witness, "witnesses"));
    json_object_set_new(draft->parameters, "witness",
                        json_pack("{s:i, s:o}", "threshold", 0, "witnesses", list));
    if (!compose_each(draft, edit, "remove_witnesses", remove_witness, err) ||
        !compose_each(draft, edit, "add_witnesses", add_witness, err) || !settle_threshold(draft, edit, err))
        return false;
    drop_if_unchanged(draft, "witness", draft->state.witness);
    return true;
}

static bool add_watcher(struct draft *draft, const char *url, struct error *err)
{
    json_t *watchers = json_object_get(draft->parameters, "watchers");
    if (!document_is_uri(url))
        return fail(err, ERR_INVALID,
                    "the watcher \"%.200s\" is not a URL, such as https://example.org/api/watcher", url);
    if (!json_list_has(watchers, url))
        json_array_append_new(watchers, json_string(url));
    return true;
}

static bool remove_watcher(struct draft *draft, const char *url, struct error *err)
{
    json_t *watchers = json_object_get(draft->parameters, "watchers");
    if (text_equal(url, "*"))
        return json_array_clear(watchers) == 0;
    json_auto_t *item = json_string(url);
    return remove_equal(watchers, item) ||
           fail(err, ERR_NOT_FOUND, "%.200s is not a watcher of this DID", url);
}

static bool set_watchers(struct draft *draft, const json_t *edit, struct error *err)
{
    json_object_set_new(draft->parameters, "watchers", copy_of_list(draft->state.watchers));
    if (!compose_each(draft, edit, "remove_watchers", remove_watcher, err) ||
        !compose_each(draft, edit, "add_watchers", add_watcher, err))
        return false;
    drop_if_unchanged(draft, "watchers", draft->state.watchers);
    return true;
}

static bool set_ttl(struct draft *draft, const json_t *edit, struct error *err)
{
    int64_t ttl = -1;
    if (!json_optional_count(edit, "ttl", &ttl, err))
        return false;
    if (ttl > WEBVH_MAX_TTL)
        return fail(err, ERR_INVALID, "the ttl may be at most %" PRId64 " seconds", WEBVH_MAX_TTL);
    if (ttl >= 0 && !(draft->state.has_ttl && draft->state.ttl == ttl))
        json_set_integer(draft->parameters, "ttl", ttl);
    return true;
}

static bool set_portable(struct draft *draft, const json_t *edit, struct error *err)
{
    bool portable = !draft->former || draft->state.portable;
    if (!json_optional_flag(edit, "portable", &portable, err))
        return false;
    if (draft->former && portable && !draft->state.portable)
        return fail(err, ERR_INVALID, "a DID can be made portable only when it is created");
    if (!draft->former || portable != draft->state.portable)
        json_object_set_new(draft->parameters, "portable", json_boolean(portable));
    return true;
}

bool compose_parameters(struct draft *draft, const json_t *edit, struct error *err)
{
    return set_portable(draft, edit, err) && set_witnesses(draft, edit, err) &&
           set_watchers(draft, edit, err) && set_ttl(draft, edit, err);
}
