#include "ops/records/current_place.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/records/place.h"
#include "store/dids/entries.h"
#include "store/dids/moves.h"
#include "store/dids/tombstones.h"

void current_place_free(struct current_place *where)
{
    did_record_free(&where->newest);
    did_record_free(&where->home);
}

bool current_place_holds(struct site *site, const struct did_record *holder, const struct did_record *other,
                         bool *holds, struct error *err)
{
    char held[STORED_VERSION_SIZE];
    char wanted[STORED_VERSION_SIZE];
    if (!entries_version_id(site->store, holder->id, other->served_count, held, sizeof held, err) ||
        !entries_version_id(site->store, other->id, other->served_count, wanted, sizeof wanted, err))
        return false;
    *holds = *held && text_equal(held, wanted);
    return true;
}

static bool find_home(struct site *site, struct current_place *where, struct error *err)
{
    AUTO(location_free) struct location place = { 0 };
    did_record_free(&where->home);
    *where->path = '\0';
    if (!location_of_did(where->newest.did, &place, err))
        return false;
    AUTO(text_free) char *path = place_path_at(site, &place);
    if (!path || !text_store(where->path, sizeof where->path, path))
        return true;
    if (!dids_find(site->store, where->path, clock_now(), &where->home, err))
        return false;
    if (where->home.served_count == 0 || !text_equal(where->home.scid, where->newest.scid))
        did_record_free(&where->home);
    return true;
}

/* Anyone can upload a log with this SCID, and a stolen key can fork it, so only the owner's own counts. */
static bool follow(struct site *site, struct current_place *where, int64_t id, bool *followed,
                   struct error *err)
{
    AUTO(did_record_free) struct did_record other = { 0 };
    if (!dids_get(site->store, id, &other, err))
        return false;
    if (other.served_count <= where->newest.served_count || !text_equal(other.owner, where->newest.owner))
        return true;
    return current_place_holds(site, &other, &where->newest, followed, err) &&
           (!*followed || dids_get(site->store, id, &where->newest, err));
}

static bool find_deletion(struct site *site, struct current_place *where, struct error *err)
{
    json_auto_t *stones = tombstones_of_scid(site->store, where->newest.scid, err);
    for (size_t i = 0; i < json_array_size(stones); i++)
        if (text_equal(json_member_text(json_array_get(stones, i), "path"), where->path))
            where->deleted = true;
    return stones != NULL;
}

bool current_place_find(struct site *site, const struct did_record *record, struct current_place *where,
                        struct error *err)
{
    json_auto_t *others = moves_other_places(site->store, record, err);
    if (!others || !dids_get(site->store, record->id, &where->newest, err))
        return false;

    /* The place that a log names comes first. The others bridge one that was deleted, or never told. */
    for (bool followed = true; followed;) {
        followed = false;
        if (!find_home(site, where, err) || !follow(site, where, where->home.id, &followed, err))
            return false;
        for (size_t i = 0; !followed && i < json_array_size(others); i++)
            if (!follow(site, where, json_member_integer(json_array_get(others, i), "id"), &followed, err))
                return false;
    }
    return where->home.id || find_deletion(site, where, err);
}
