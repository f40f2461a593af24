/* Logs that a host pushes with the token. The token admits them; they are verified like any other. */
#include "base/json.h"
#include "base/text.h"
#include "ops/access/site_token.h"
#include "ops/watcher/watch_public.h"
#include "ops/watcher/watched.h"
#include "store/outbound/watched.h"

#define MAX_NAME_BYTES 2048

json_t *watch_new_token(struct site *site, const struct caller *caller, struct error *err)
{
    return site_token_renew(site, caller, TOKEN_PUSH, "watch-token", err);
}

json_t *watch_revoke_token(struct site *site, const struct caller *caller, struct error *err)
{
    return site_token_revoke(site, caller, TOKEN_PUSH, "watch-token-revoke", err);
}

bool watch_identify_pusher(struct site *site, struct bytes token, struct caller *caller, struct error *err)
{
    bool valid = false;
    if (!site_token_check(site, TOKEN_PUSH, token, &valid, err))
        return false;
    if (!valid)
        return fail(err, ERR_UNAUTHENTICATED,
                    "this is not the watcher's push token, which its operator makes");
    caller_of_kind(CALLER_PUSHER, NULL, caller);
    return true;
}

/* What the pusher calls the DID, once the caller is seen to be the pusher. */
static char *name_of(const struct caller *caller, const struct watch_push *push, struct error *err)
{
    if (caller->kind != CALLER_PUSHER)
        return fail_null(err, ERR_FORBIDDEN, "only the holder of the push token may push");
    size_t url_length = strlen(push->source_url);
    if (url_length + strlen(push->mnemonic) > MAX_NAME_BYTES)
        return fail_null(err, ERR_INVALID, "source_url and mnemonic are longer than %d bytes",
                         MAX_NAME_BYTES);
    url_length -= text_ends_with(push->source_url, "/");
    char *name = text_format("%.*s %s", (int)url_length, push->source_url, push->mnemonic);
    text_make_printable(name);
    return name;
}

/* As the log claims it. Verification then holds it to that. */
static bool read_scid(struct site *site, struct bytes text, char scid[MULTIHASH_TEXT_SIZE], struct error *err)
{
    AUTO(log_file_free) struct log_file log = { 0 };
    if (!webvh_log_read(text, &site->settings.limits, &log, err))
        return false;
    json_auto_t *first = json_read_signed(log.lines[0], site->settings.limits.json_depth, err);
    const char *claimed = json_member_text(json_object_get(first, "parameters"), "scid");
    return (claimed && multihash_is_valid(bytes_of_text(claimed)) &&
            text_store(scid, MULTIHASH_TEXT_SIZE, claimed)) ||
           fail(err, ERR_LOG_INVALID, "entry 1 has no SCID in its parameters, so this is no did:webvh log");
}

/* Pushes may overtake one another, so a shorter one is no evidence. It is a reason to ask the origin. */
static bool note_push(struct site *site, const struct watch_offer *offer, bool is_behind, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    AUTO(watched_free) struct watched watched = { 0 };
    return change_begin(&change, site, offer->pusher, err) &&
           stored_watch_name_push(site->store, offer->scid, offer->source, err) &&
           (!is_behind || (watch_find(site, offer->scid, &watched, err) &&
                           watched_queue(&change, offer->scid, watched.log_url, err))) &&
           change_commit(&change, NULL, err);
}

json_t *watch_push(struct site *site, const struct caller *caller, const struct watch_push *push,
                   struct error *err)
{
    char scid[MULTIHASH_TEXT_SIZE];
    AUTO(text_free) char *name = name_of(caller, push, err);
    struct watch_offer offer = { scid, name, push->log, push->witness, .pusher = caller };
    struct watch_outcome outcome;
    if (!name || !read_scid(site, push->log, scid, err) || !watch_take(site, &offer, &outcome, err))
        return NULL;
    bool refused = outcome.verdict == WATCH_INVALID || outcome.verdict == WATCH_ALARM;
    if ((!refused || outcome.added > 0) && !note_push(site, &offer, outcome.verdict == WATCH_BEHIND, err))
        return NULL;
    if (refused) {
        *err = outcome.reason;
        return NULL;
    }
    json_t *warnings = json_array();
    if (outcome.verdict != WATCH_CURRENT)
        warning_add(warnings, "%s", outcome.reason.message);
    return json_pack("{s:s, s:o}", "status",
                     outcome.verdict == WATCH_UNAPPROVED ? "pending-witness" : "published", "warnings",
                     warnings);
}

json_t *watch_push_deletion(struct site *site, const struct caller *caller, const struct watch_push *push,
                            struct error *err)
{
    char scid[MULTIHASH_TEXT_SIZE];
    AUTO(text_free) char *name = name_of(caller, push, err);
    AUTO(change_end) struct change change = { 0 };
    if (!name || !change_begin(&change, site, caller, err) ||
        !stored_watch_find_push(site->store, name, scid, err))
        return NULL;
    if (!*scid)
        return fail_null(err, ERR_NOT_FOUND, "nothing was pushed with this source_url and mnemonic");
    json_auto_t *result = json_pack("{s:s}", "status", "waiting");
    return watched_ask_deletion(&change, scid, NULL, caller_actor(caller), err)
               ? change_conclude(&change, result, err)
               : NULL;
}
