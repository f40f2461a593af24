#include "ops/records/move_check.h"

#include "base/clock.h"
#include "base/text.h"
#include "ops/records/current_place.h"
#include "ops/records/place.h"
#include "ops/records/record.h"

/* `behind` lacks entries that `ahead` serves. */
static bool refuse(struct site *site, const struct did_record *ahead, const char *behind, const char *fault,
                   struct error *err)
{
    AUTO(text_free) char *name = place_file_name(site, ahead->path, SERVED_LOG, NULL);
    AUTO(text_free) char *log = place_on_disk(site, name);
    return fail(err, ERR_CONFLICT,
                "a move was never finished: %s; run \"didpress publish %s %s\", with --witness if a "
                "did-witness.json lies beside that log",
                fault, behind, log);
}

static bool check_departure(struct site *site, const struct did_record *record,
                            const struct current_place *where, struct error *err)
{
    bool told = false;
    if (place_is_named_by(site, record->path, where->newest.did))
        return true;

    /* An entry that waits for witnesses has been delivered. */
    if (record->entry_count > record->served_count &&
        !current_place_holds(site, record, &where->newest, &told, err))
        return false;
    AUTO(text_free) char *fault =
        text_format("the log at %s does not say that the DID has left, though the one "
                    "at %s does",
                    record->path, where->newest.path);
    return told || refuse(site, &where->newest, record->path, fault, err);
}

static bool check_arrival(struct site *site, const struct current_place *where, struct error *err)
{
    AUTO(did_record_free) struct did_record there = { 0 };
    bool arrived = false;
    if (!dids_find(site->store, where->path, clock_now(), &there, err) ||
        !current_place_holds(site, &there, &where->newest, &arrived, err))
        return false;
    if (arrived || where->deleted)
        return true;
    if (there.scid && !text_equal(there.scid, where->newest.scid))
        return fail(
            err, ERR_CONFLICT,
            "a move was never finished: the log says that the DID is at %s, which holds another; move "
            "it on to a free path, or delete %s",
            where->path, where->newest.path);
    AUTO(text_free) char *fault =
        text_format("the log says that the DID is at %s, which does not have that log", where->path);
    return refuse(site, &where->newest, where->path, fault, err);
}

bool move_check_finished(struct site *site, const struct did_record *record, json_t *warnings,
                         struct error *err)
{
    if (!record_is_served(record) || !did_method_of(record->did)->can_move)
        return true;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record now = { 0 };
    AUTO(current_place_free) struct current_place where = { 0 };
    if (!dids_get(site->store, record->id, &now, err) ||
        (now.id && !current_place_find(site, &now, &where, err)))
        return false;
    if (!now.id)
        return true;
    if (place_is_named_by(site, now.path, now.did))
        return check_departure(site, &now, &where, err);

    /* The place that has the newest log answers for the rest, so a chain of moves is reported once. */
    if (where.newest.id != now.id)
        return true;
    if (*where.path)
        return check_arrival(site, &where, err);
    warning_add(
        warnings,
        "%s has moved to another site, as %.300s; \"didpress doctor\" finds out whether that site has "
        "the log",
        now.path, now.did);
    return true;
}
