/* Seeing and ending logins. A caller's reach over a session is their reach over its holder's entry. */
#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "ops/access/access_edit.h"
#include "ops/keys/custody.h"
#include "ops/site/key_rights.h"
#include "store/access/access.h"
#include "store/access/sessions.h"

static json_t *describe(const json_t *session)
{
    return json_pack("{s:O, s:O, s:s, s:O, s:O}", "sessionId", json_object_get(session, "id"), "did",
                     json_object_get(session, "did"), "state", "Authenticated", "createdAt",
                     json_object_get(session, "created_at"), "refreshExpiresAt",
                     json_object_get(session, "expires_at"));
}

/* The DIDs, as the names of an object's members. */
static json_t *visible_holders(struct site *site, const struct caller *caller, struct error *err)
{
    json_auto_t *entries = stored_access_list(site->store, err);
    if (!entries)
        return NULL;
    json_t *holders = json_object();
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        const char *did = json_member_text(entry, "did");
        if (access_edit_is_visible(caller, entry) || text_equal(did, caller->did))
            json_object_set_new(holders, did, json_true());
    }
    return holders;
}

json_t *custody_list_sessions(struct site *site, const struct caller *caller, const json_t *body,
                              struct error *err)
{
    (void)body;
    json_auto_t *holders =
        key_rights_require(caller, LEVEL_MANAGE, err) ? visible_holders(site, caller, err) : NULL;
    json_auto_t *sessions = holders ? sessions_list_live(site->store, clock_now(), err) : NULL;
    if (!sessions)
        return NULL;
    json_t *shown = json_array();
    for (size_t i = 0; i < json_array_size(sessions); i++)
        if (json_object_get(holders, json_member_text(json_array_get(sessions, i), "did")))
            json_array_append_new(shown, describe(json_array_get(sessions, i)));
    return json_pack("{s:o}", "sessions", shown);
}

/* One refusal for all, so that it tells nothing of entries that the caller cannot see. */
static bool require_reach(struct site *site, const struct caller *caller, const char *holder,
                          struct error *err)
{
    if (caller_is_admin(caller) || text_equal(caller->did, holder))
        return true;
    json_auto_t *entry = stored_access_find(site->store, holder, err);
    if (!entry)
        return false;
    return (caller->role == ROLE_ADMIN && !json_is_null(entry) &&
            access_edit_require_cover(caller, entry, err)) ||
           fail(err, ERR_FORBIDDEN, "only its holder, or an admin of all their contexts, can end a session");
}

static json_t *revoke_one(struct change *change, const char *id, struct error *err)
{
    struct site *site = change->site;
    AUTO(session_free) struct session session = { 0 };
    if (!sessions_find_live(site->store, id, change->now, &session, err))
        return NULL;
    if (!session.did)
        return fail_null(err, ERR_NOT_FOUND, "session not found: %.100s", id);
    if (!require_reach(site, change->caller, session.did, err) || !sessions_revoke(site->store, id, err))
        return NULL;
    return access_edit_conclude_revoking(change, session.did, id, 1, err);
}

static json_t *revoke_all(struct change *change, const char *did, struct error *err)
{
    struct site *site = change->site;
    int64_t count = 0;
    if (!did_is_valid(did))
        return fail_null(err, ERR_INVALID, "\"%.250s\" is not a DID", did);
    if (!require_reach(site, change->caller, did, err) ||
        !sessions_count_live(site->store, did, change->now, &count, err) ||
        !sessions_revoke_did(site->store, did, err))
        return NULL;
    return access_edit_conclude_revoking(change, did, NULL, count, err);
}

json_t *custody_revoke_sessions(struct site *site, const struct caller *caller, const json_t *body,
                                struct error *err)
{
    const char *id = NULL;
    const char *did = NULL;
    if (!json_optional_text(body, "session_id", &id, err) ||
        !key_rights_require(caller, id ? LEVEL_ANY : LEVEL_ADMIN, err) ||
        !json_optional_text(body, "did", &did, err))
        return NULL;
    if (!id == !did)
        return fail_null(err, ERR_INVALID,
                         "name either one session, or the \"did\" whose sessions are to end");
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin(&change, site, caller, err))
        return NULL;
    return id ? revoke_one(&change, id, err) : revoke_all(&change, did, err);
}
