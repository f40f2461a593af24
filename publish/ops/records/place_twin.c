#include "ops/records/place_twin.h"

#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "methods/edit.h"
#include "methods/twin.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "store/dids/moves.h"

#define ALIASES "alsoKnownAs"

/* Each renaming copies the document, and its owner decides how many aliases it has. */
#define MAX_RENAMED 16

void place_twin_free(struct place_twin *twin)
{
    text_free(&twin->name);
    json_decref(twin->document);
    current_place_free(&twin->where);
}

static bool names(const char *did, const struct location *place)
{
    struct error ignored;
    AUTO(location_free) struct location named = { 0 };
    return did && location_of_did(did, &named, &ignored) && location_equal(&named, place);
}

static const char *find_alias(const json_t *document, const char *prefix, const struct location *place)
{
    const json_t *aliases = json_object_get(document, ALIASES);
    for (size_t i = 0; i < json_array_size(aliases); i++) {
        const char *alias = json_text(json_array_get(aliases, i));
        if (text_starts_with(alias, prefix) && names(alias, place))
            return alias;
    }
    return NULL;
}

/* Other software may drop the old did:web as it moves a DID, so a move never counts as ending it. Where it
 * was not listed, taking out the old did:webvh ends both. */
static bool ends_name(const json_t *before, const json_t *after, const struct location *place)
{
    if (!json_same(json_object_get(before, "id"), json_object_get(after, "id")) ||
        webvh_listed_twin_at(after, place))
        return false;
    return webvh_listed_twin_at(before, place) ||
           (find_alias(before, "did:webvh:", place) && !find_alias(after, "did:webvh:", place));
}

static void take_name(struct place_twin *twin, const char *alias)
{
    twin->status = TWIN_SERVED;
    if (alias) {
        text_free(&twin->name);
        twin->name = text_copy(alias);
    }
}

/* Reads the log backwards, as far as the last entry that gave the place its did:web or ended it. */
static bool trace_name(struct site *site, const struct did_record *record, const struct location *place,
                       struct place_twin *twin, struct error *err)
{
    int64_t ended_at = 0;
    if (twin->moved && !moves_ended_at(site->store, record->id, &ended_at, err))
        return false;
    json_auto_t *after = json_incref(twin->document);
    for (int64_t number = twin->where.newest.served_count;; number--) {
        const char *alias = webvh_listed_twin_at(after, place);
        bool is_here = names(json_member_text(after, "id"), place);
        if ((is_here && (alias || site->settings.always_twin)) || (alias && ended_at == 0)) {
            take_name(twin, alias);
            return true;
        }
        if (is_here || number <= ended_at || number == 1)
            return true;

        json_auto_t *entry = record_entry(site, &twin->where.newest, number - 1, err);
        json_t *before = json_object_get(entry, "state");
        if (!entry || ends_name(before, after, place))
            return entry != NULL;
        if (alias && !webvh_listed_twin_at(before, place)) {
            take_name(twin, alias);
            return true;
        }
        json_decref(after);
        after = json_incref(before);
    }
}

bool place_twin_is_held(struct site *site, const struct did_record *record, bool *held, struct error *err)
{
    AUTO(text_free) char *name = place_file_name(site, record->path, SERVED_TWIN, NULL);
    AUTO(served_file_free) struct served_file file = { 0 };
    if (!served_find(site->store, name, &file, err))
        return false;
    *held = file.name && file.did_id == record->id && file.mark <= MARK_WRITE;
    return true;
}

/* A did:web has no way to say that its keys are in doubt, other than by not being there. */
static bool heed_new_place(struct site *site, const struct did_record *record, struct place_twin *twin,
                           struct error *err)
{
    const struct current_place *where = &twin->where;
    if (!*where->path) {
        if (!twin->listed)
            twin->status = TWIN_OUT_OF_REACH;
        return true;
    }

    /* Either the log is on its way there, or it was deleted. After a purge only our withdrawal shows that. */
    if (!where->home.id) {
        bool held = false;
        if (!place_twin_is_held(site, record, &held, err))
            return false;
        twin->status = held && !where->deleted ? TWIN_SERVED : TWIN_STOPPED;
        return true;
    }

    /* Another owner's log never supplies the keys, but it can show that ours are out of date. */
    bool is_same_history = false;
    if (!current_place_holds(site, &where->home, &where->newest, &is_same_history, err))
        return false;
    if (where->home.disabled)
        twin->status = TWIN_STOPPED;
    else if (is_same_history && where->home.served_count > where->newest.served_count)
        twin->status = TWIN_OUT_OF_REACH;
    return true;
}

bool place_twin_find(struct site *site, const struct did_record *record, struct place_twin *twin,
                     struct error *err)
{
    AUTO(location_free) struct location place = { 0 };
    place_of_path(site, record->path, &place);
    AUTO(text_free) char *suffix = location_did_suffix(&place);
    twin->name = text_format("did:web:%s", suffix);
    twin->status = TWIN_UNNAMED;
    if (!current_place_find(site, record, &twin->where, err))
        return false;
    twin->document = record_document(site, &twin->where.newest, err);
    twin->moved = !names(twin->where.newest.did, &place);
    twin->listed = webvh_listed_twin_at(twin->document, &place) != NULL;
    if (!twin->document || !trace_name(site, record, &place, twin, err))
        return false;
    if (record->disabled || twin->where.newest.deactivated)
        twin->status = TWIN_STOPPED;
    return twin->status != TWIN_SERVED || !twin->moved || heed_new_place(site, record, twin, err);
}

static void rename_ids(json_t **document, const char *from, const char *to)
{
    json_auto_t *former = *document;
    *document = edit_renamed(former, from, to);
}

json_t *place_twin_render(const struct place_twin *twin, const json_t *document)
{
    json_t *rendered = webvh_twin_document(document);
    if (!twin->moved)
        return rendered;
    AUTO(text_free) char *new_name = text_copy(json_member_text(rendered, "id"));
    rename_ids(&rendered, new_name, twin->name);
    edit_remove_alias(rendered, twin->name);

    /* Other software may leave a key's id under a name that the DID had before. */
    AUTO(text_free) char *own = text_format("did:webvh:%s:", twin->where.newest.scid);
    const json_t *aliases = json_object_get(document, ALIASES);
    for (size_t i = 0, renamed = 0; i < json_array_size(aliases) && renamed < MAX_RENAMED; i++) {
        const char *alias = json_text(json_array_get(aliases, i));
        if (!text_starts_with(alias, own))
            continue;
        AUTO(text_free) char *earlier = webvh_twin_did(alias);
        rename_ids(&rendered, earlier, twin->name);
        renamed++;
    }
    if (json_list_has(aliases, new_name))
        json_array_append_new(json_object_get(rendered, ALIASES), json_string(new_name));
    return rendered;
}

bool place_twin_settle(struct site *site, const struct did_record *record, struct error *err)
{
    if (place_is_named_by(site, record->path, record->did))
        return true;
    AUTO(place_twin_free) struct place_twin twin = { 0 };
    AUTO(text_free) char *name = place_file_name(site, record->path, SERVED_TWIN, NULL);
    enum presence presence;
    if (!place_twin_find(site, record, &twin, err) || !docroot_probe(place_file(site, name), &presence, err))
        return false;
    return twin.listed || presence == PRESENCE_FILE ||
           moves_set_ended(site->store, record->id, record->served_count, err);
}
