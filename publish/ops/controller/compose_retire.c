#include "ops/controller/compose_retire.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "methods/key_form.h"
#include "ops/credentials/retirement.h"
#include "store/credentials/retired_keys.h"

static const char *fragment_of(const json_t *method)
{
    const char *mark = strrchr(json_bytes(json_object_get(method, "id")).text, '#');
    return mark ? mark + 1 : "";
}

static json_t *method_named(const json_t *document, const char *fragment)
{
    AUTO(text_free) char *id = edit_whole_id(document, fragment);
    return edit_find_key(document, id);
}

/* Whether a key of the former document can no longer do what it could, or is a retired one that could do
 * more. */
static bool is_touched(const struct draft *draft, const json_t *before)
{
    const json_t *former = draft->former->document;
    const json_t *after = method_named(draft->document, fragment_of(before));
    if (!retirement_asserts(former, fragment_of(before), before))
        return false;
    if (!retirement_asserts(draft->document, fragment_of(before), before))
        return true;
    return expiry_is_retired(former, before) &&
           !(expiry_is_retired(draft->document, after) &&
             json_same(json_object_get(before, EXPIRES), json_object_get(after, EXPIRES)));
}

/* A key that is only defined is no obstacle. One that has other uses, or another value, cannot be retired. */
static bool clear_place(struct draft *draft, const json_t *before, struct error *err)
{
    const char *fragment = fragment_of(before);
    AUTO(text_free) char *id = edit_whole_id(draft->document, fragment);
    json_auto_t *purposes = edit_purposes_of(draft->document, id);
    const json_t *after = edit_find_key(draft->document, id);
    bool was_retired = expiry_is_retired(draft->former->document, before);
    struct public_key key;
    if (after && (!key_form_read(before, &key, err) || edit_find_public_key(draft->document, &key) != after))
        return fail(err, ERR_CONFLICT,
                    "#%s has signed credentials that are still live, and the new document has another key of "
                    "that name; give the new key another id",
                    fragment);
    if (after && json_array_size(purposes) > 0 && !was_retired)
        return fail(err, ERR_CONFLICT,
                    "#%s has signed credentials that are still live, so it must stay under assertionMethod; "
                    "retire it with \"didpress rotate %s --key %s\", and change its successor",
                    fragment, draft->former->path, fragment);
    return (!after && json_array_size(purposes) == 0) || edit_remove_key(draft->document, id, err);
}

static json_t *say_retired(const json_t *live, const json_t *method)
{
    int64_t count = json_member_integer(live, "count");
    const char *key = json_member_text(live, "key");
    struct instant end;
    if (json_is_true(json_object_get(live, "has_lost")))
        return json_sprintf("Retired #%s: it signs nothing more, and stays listed for assertions, since "
                            "records of its credentials may have been lost",
                            key);
    if (json_member_integer(live, "resources") > 0)
        return json_sprintf("Retired #%s: it signs nothing more, and stays listed for assertions, since it "
                            "signed attested resources",
                            key);
    bool ends = expiry_of(method, &end) && end.seconds < RETIRED_FOR_GOOD;
    return json_sprintf(
        "Retired #%s: it signs nothing more, and stays listed for assertions until its %" PRId64
        " live %s revoked%s%s",
        key, count, count == 1 ? "credential is" : "credentials are",
        ends ? " or expired, at the latest " : "", ends ? json_member_text(method, EXPIRES) : "");
}

/* Moves the last item of a list to where it stood before, so that retiring a key twice changes nothing. */
static void restore_order(struct draft *draft, const char *member)
{
    json_t *list = json_object_get(draft->document, member);
    const json_t *former = json_object_get(draft->former->document, member);
    size_t last = json_array_size(list) - 1;
    for (size_t i = 0; i < last && i < json_array_size(former); i++)
        if (json_same(json_array_get(former, i), json_array_get(list, last))) {
            json_array_insert(list, i, json_array_get(list, last));
            json_array_remove(list, last + 1);
            return;
        }
}

static bool retire(struct draft *draft, const json_t *before, json_t *live, struct error *err)
{
    char time[TIME_TEXT_SIZE];
    struct instant end;
    json_auto_t *method = json_deep_copy(before);
    json_auto_t *purposes = json_pack("[s]", FOR_ASSERTION);
    AUTO(text_free) char *id = edit_whole_id(draft->document, fragment_of(before));
    json_set_text(method, "id", id);

    /* An end that the key was given is not put off. */
    if (!expiry_of(before, &end) ||
        (end.seconds > retirement_until(live) && !expiry_is_retired(draft->former->document, before)))
        json_set_text(method, EXPIRES, time_format(retirement_until(live), time));
    if (!clear_place(draft, before, err) || !edit_add_key(draft->document, method, purposes, err))
        return false;
    if (expiry_is_retired(draft->former->document, before)) {
        restore_order(draft, "verificationMethod");
        restore_order(draft, FOR_ASSERTION);
    }
    key_form_define(draft->document, json_member_text(method, "type"));
    json_array_append(json_object_get(draft->retirement, "retired"), live);
    json_array_append_new(json_object_get(draft->retirement, "changes"), say_retired(live, method));
    return true;
}

static bool abandon(struct draft *draft, struct control_host *host, const json_t *live, struct error *err)
{
    const char *key = json_member_text(live, "key");
    json_auto_t *answer = host->ask_keys(host, draft->former->path, key, err);
    const json_t *credentials = json_object_get(answer, "credentials");
    for (size_t i = 0; i < json_array_size(credentials); i++) {
        json_set_text(json_array_get(credentials, i), "key", key);
        json_array_append(json_object_get(draft->retirement, "reissue"), json_array_get(credentials, i));
    }
    if (json_is_true(json_object_get(live, "has_lost")))
        warning_add(draft->warnings,
                    "records may have been lost, so #%s may have signed more than are listed", key);
    else if (json_member_integer(live, "count") > MAX_LISTED_CREDENTIALS)
        warning_add(draft->warnings,
                    "only the first %d credentials of #%s are listed; \"didpress vc list %s\" has all",
                    MAX_LISTED_CREDENTIALS, key, draft->former->path);
    return answer != NULL;
}

static bool has_signer(const struct draft *draft)
{
    json_auto_t *methods = edit_all_keys(draft->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        AUTO(derived_key_free) struct derived_key key = { 0 };
        if (!json_object_get(method, EXPIRES) &&
            retirement_asserts(draft->document, fragment_of(method), method) &&
            derivation_find_document_key(&draft->source, method, &key))
            return true;
    }
    return false;
}

/* A credential that can no longer be revoked would be worse than a key that nobody asked for. */
static bool keep_signer(struct draft *draft, const json_t *like, struct error *err)
{
    struct public_key key;
    if (has_signer(draft))
        return true;
    bool is_p256 = key_form_read(like, &key, err) && key.type == KEY_P256;
    json_auto_t *edit = json_pack("{s:[{s:s, s:[s]}]}", "add_keys", "type", is_p256 ? "p256" : "ed25519",
                                  "purposes", FOR_ASSERTION);
    json_array_append_new(json_object_get(draft->retirement, "changes"),
                          json_sprintf("The status lists need a key to sign them, so #key-%" PRId64
                                       " does now",
                                       draft->next_key_number));
    if (!compose_keys(draft, edit, err))
        return false;
    key_form_define(draft->document, "Multikey");
    return true;
}

/* Rotating every key passes over the retired ones, but a thief has those too. */
static bool drop_retired(struct draft *draft, struct error *err)
{
    json_auto_t *methods = edit_all_keys(draft->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        AUTO(derived_key_free) struct derived_key key = { 0 };
        if (expiry_is_retired(draft->document, method) &&
            derivation_find_document_key(&draft->source, method, &key) &&
            !edit_remove_key(draft->document, json_member_text(method, "id"), err))
            return false;
    }
    return true;
}

/* {fragment: 0} for each key that the edit touches and that the site could have issued with. */
static json_t *find_leaving(const struct draft *draft)
{
    json_t *leaving = json_object();
    json_auto_t *methods = edit_all_keys(draft->former->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        AUTO(derived_key_free) struct derived_key key = { 0 };
        if (is_touched(draft, method) && derivation_find_document_key(&draft->source, method, &key))
            json_set_integer(leaving, fragment_of(method), 0);
    }
    return leaving;
}

bool compose_retire(struct draft *draft, struct control_host *host, const json_t *edit, struct error *err)
{
    bool compromised = false;
    if (!json_optional_flag(edit, "compromised", &compromised, err) ||
        (compromised && json_list_has(json_object_get(edit, "rotate_keys"), "*") &&
         !drop_retired(draft, err)))
        return false;
    draft->retirement =
        json_pack("{s:[], s:[], s:o*}", "changes", "retired", "reissue", compromised ? json_array() : NULL);
    if (draft->ends || !host->ask_keys)
        return true;
    draft->leaving = find_leaving(draft);
    if (json_object_size(draft->leaving) == 0)
        return true;
    json_auto_t *answer = host->ask_keys(host, draft->former->path, NULL, err);
    const json_t *keys = json_object_get(answer, "keys");
    const json_t *needed = NULL;
    for (size_t i = 0; i < json_array_size(keys); i++) {
        json_t *live = json_array_get(keys, i);
        const char *fragment = json_bytes(json_object_get(live, "key")).text;
        const json_t *before = method_named(draft->former->document, fragment);
        if (json_object_get(draft->leaving, fragment)) {
            json_set_integer(draft->leaving, fragment, retirement_until(live));
            bool is_gone = compromised && !retirement_asserts(draft->document, fragment, before);
            if (!(is_gone ? abandon(draft, host, live, err) : retire(draft, before, live, err)))
                return false;
        }
        if (retirement_asserts(draft->document, fragment, before))
            needed = before;
    }

    /* Nothing may hold up the removal of a stolen key. */
    if (compromised)
        json_object_clear(draft->leaving);
    return answer && (!needed || keep_signer(draft, needed, err));
}

void compose_retire_tell(const struct draft *draft, json_t *result)
{
    json_t *retired = json_object_get(draft->retirement, "retired");
    json_array_extend(json_object_get(result, "changes"), json_object_get(draft->retirement, "changes"));
    if (json_array_size(retired) > 0)
        json_object_set(result, "retired", retired);
    if (json_object_get(draft->retirement, "reissue"))
        json_object_set(result, "reissue", json_object_get(draft->retirement, "reissue"));
}
