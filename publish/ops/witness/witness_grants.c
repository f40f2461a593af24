/* Which DIDs a witness of ops/witness/witnessing.h serves, and who may ask. */
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "crypto/hash.h"
#include "methods/document.h"
#include "methods/webvh/state.h"
#include "ops/access/external_callers.h"
#include "ops/records/place.h"
#include "ops/witness/witness_record.h"
#include "ops/witness/witnessing.h"

static char *read_word(const json_t *body, const char *name, struct error *err)
{
    const char *typed = json_required_text(body, name, err);
    return typed ? input_trim(typed) : NULL;
}

static char *scid_of(const char *did, struct error *err)
{
    const char *start = text_starts_with(did, WEBVH_PREFIX) ? did + strlen(WEBVH_PREFIX) : did;
    struct bytes scid = bytes_of(start, strcspn(start, ":"));
    return multihash_is_valid(scid)
               ? text_of_bytes(scid)
               : fail_null(err, ERR_INVALID,
                           "\"%.250s\" is not a did:webvh, such as did:webvh:Qm...:example.org", did);
}

static char *choose_asker(const struct site *site, const json_t *body, const char *did, struct error *err)
{
    const char *typed = NULL;
    AUTO(location_free) struct location place = { 0 };
    if (!json_optional_text(body, "asker", &typed, err) || !location_of_did(did, &place, err))
        return NULL;
    if (!typed)
        return place_is_here(site, &place)
                   ? text_copy(site->did)
                   : fail_null(err, ERR_INVALID,
                               "name the \"asker\": normally the DID of the site that hosts this one");
    AUTO(text_free) char *asker = input_trim(typed);
    return did_is_valid(asker)
               ? text_copy(asker)
               : fail_null(err, ERR_INVALID, "the asker \"%.250s\" is not a DID; leave out any #fragment",
                           asker);
}

static bool add_grant(struct change *change, struct witness_grant grant, const char *did, struct error *err)
{
    AUTO(text_free) char *detail = text_format("witness %s, asker %s", grant.witness, grant.asker);
    return witness_grants_insert(change->site->store, grant, did, change->now, err) &&
           external_callers_review(change, grant.asker, err) &&
           change_record(change, "allow-witnessing", did, detail, err);
}

json_t *witnessing_allow(struct site *site, const struct caller *caller, const json_t *body,
                         struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *witness = witness_record_of_body(site, caller, body, err);
    AUTO(text_free) char *did = witness ? read_word(body, "did", err) : NULL;
    AUTO(text_free) char *scid = did ? scid_of(did, err) : NULL;
    AUTO(text_free) char *asker = scid ? choose_asker(site, body, did, err) : NULL;
    struct witness_grant grant = { json_member_text(witness, "witness_id"), scid, asker };
    if (!asker || !add_grant(&change, grant, did, err))
        return NULL;
    json_auto_t *rows = witness_grants_list(site->store, grant, (struct witness_page){ .limit = 1 }, err);
    json_object_del(json_array_get(rows, 0), "place");
    return rows ? change_conclude(&change, json_array_get(rows, 0), err) : NULL;
}

json_t *witnessing_disallow(struct site *site, const struct caller *caller, const json_t *body,
                            struct error *err)
{
    const char *typed_asker = NULL;
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !json_optional_text(body, "asker", &typed_asker, err) ||
        !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *witness = witness_record_of_body(site, caller, body, err);
    AUTO(text_free) char *did = witness ? read_word(body, "did", err) : NULL;
    AUTO(text_free) char *scid = did ? scid_of(did, err) : NULL;
    AUTO(text_free) char *asker = typed_asker ? input_trim(typed_asker) : NULL;
    struct witness_grant like = { json_member_text(witness, "witness_id"), scid, asker };
    json_auto_t *askers = scid ? witness_record_withdraw(&change, like, err) : NULL;
    if (!askers)
        return NULL;
    if (json_array_size(askers) == 0)
        return fail_null(err, ERR_NOT_FOUND, "the witness does not serve %.250s%s", did,
                         asker ? " for that asker" : "");
    AUTO(text_free) char *detail = text_format("witness %s, asker %s", like.witness, asker ? asker : "any");
    json_auto_t *result =
        json_pack("{s:s, s:s, s:O}", "witness_id", like.witness, "scid", scid, "askers", askers);
    return change_record(&change, "disallow-witnessing", did, detail, err)
               ? change_conclude(&change, result, err)
               : NULL;
}

json_t *witnessing_grants(struct site *site, const struct caller *caller, const json_t *body,
                          struct error *err)
{
    struct witness_page page;
    json_auto_t *witness = witness_record_of_body(site, caller, body, err);
    if (!witness || !witness_page_read(caller, body, &page, err))
        return NULL;
    struct witness_grant like = { .witness = json_member_text(witness, "witness_id") };
    return witness_page_give("grants", witness_grants_list(site->store, like, page, err), page);
}
