#include "ops/credentials/list_merge.h"

#include "base/text.h"
#include "base/walk.h"
#include "docroot/docroot.h"
#include "ops/change/plan.h"
#include "ops/change/served_status.h"
#include "ops/records/did_method.h"
#include "ops/records/place.h"
#include "ops/records/served_type.h"

/* What joining did to a list. */
struct outcome {
    bool learned;
    bool is_stale; /* its files do not say what its bits do */
};

static void replace_text(char **text, const char *with)
{
    text_free(text);
    *text = text_copy(with);
}

static void replace_bytes(struct buffer *buffer, const struct buffer *with)
{
    buffer_truncate(buffer, 0);
    buffer_add(buffer, buffer_view(with));
}

static bool covers(const struct buffer *bits, const struct buffer *others)
{
    return stored_list_covers(buffer_view(bits), buffer_view(others));
}

static void take_identity(struct stored_list *list, const struct stored_list *other)
{
    text_store(list->token, sizeof list->token, other->token);
    replace_text(&list->path, other->path);
    replace_text(&list->scid, other->scid);
    replace_text(&list->issuer, other->issuer);
    replace_text(&list->did, other->did);
    replace_text(&list->format, other->format);
    replace_text(&list->key, other->key);
    replace_text(&list->public_key, other->public_key);
}

/* `other` has a file for each kind of bit that it tells of. Its files are taken as they are where they will
 * do. */
static void join(struct stored_list *list, const struct stored_list *other, struct outcome *outcome)
{
    size_t last = status_name_count(list_files_format(other)) - 1;
    bool is_new = !*list->token;
    bool is_later = is_new || other->signed_at >= list->signed_at;
    bool revokes = !covers(&list->revoked, &other->revoked);
    bool suspends =
        is_later && other->files[last].len > 0 &&
        !(covers(&list->suspended, &other->suspended) && covers(&other->suspended, &list->suspended));
    if (!is_new && !revokes && !suspends)
        return;
    outcome->learned = true;
    outcome->is_stale |= !is_later || other->files[0].len == 0 || other->files[last].len == 0 ||
                         !covers(&other->revoked, &list->revoked);
    for (int64_t index = 0; revokes && index < LIST_INDEXES; index++)
        if (stored_list_bit(buffer_view(&other->revoked), index))
            stored_list_set_bit(&list->revoked, index, true);
    if (suspends)
        replace_bytes(&list->suspended, &other->suspended);
    if (is_later) {
        take_identity(list, other);
        list->signed_at = other->signed_at;
    }
    for (size_t which = 0; which <= last; which++)
        if (other->files[which].len > 0 && (is_later || (revokes && which == 0)))
            replace_bytes(&list->files[which], &other->files[which]);
    list->room = 0;
}

/* Leaves `found` empty when there is no such file, or it is not the DID's. */
static void read_file(const struct issuer *issuer, const struct stored_list *known, struct status_name name,
                      const char *folder, struct stored_list *found)
{
    AUTO(text_free) char *leaf = status_name_write(name.token, name.format, name.which);
    AUTO(text_free) char *stored =
        place_file_name(issuer->site, issuer->record->path, served_status_kind(name.format), leaf);
    struct docroot_file place = folder ? docroot_file(folder, leaf) : place_file(issuer->site, stored);
    AUTO(buffer_free) struct buffer text = { 0 };
    if (served_status_fetch(place, &text) &&
        !served_status_read(issuer->site, issuer->record, known, &name, buffer_view(&text), found))
        stored_list_free(found);
}

static void join_files(const struct issuer *issuer, struct status_name name, const char *folder,
                       struct stored_list *list, struct outcome *outcome)
{
    AUTO(stored_list_free) struct stored_list first = { 0 };
    AUTO(stored_list_free) struct stored_list second = { 0 };
    name.which = 0;
    read_file(issuer, list, name, folder, &first);
    name.which = 1;
    if (status_name_count(name.format) > 1)
        read_file(issuer, list, name, folder, &second);
    if (*first.token && *second.token && first.signed_at == second.signed_at) {
        replace_bytes(&first.suspended, &second.suspended);
        replace_bytes(&first.files[1], &second.files[1]);
        stored_list_free(&second);
    }

    /* With no word of its revocations a list is not adopted, since signing it would undo them all. */
    int64_t before = list->signed_at;
    if (*first.token)
        join(list, &first, outcome);
    if (*second.token && *list->token) {
        if (second.signed_at >= before && second.signed_at < list->signed_at)
            second.signed_at = list->signed_at;
        join(list, &second, outcome);
    }
}

/* `issuer` is empty when the list's place is gone. Without a key, the files that were found stay as they are.
 */
static bool keep(struct change *change, const struct issuer *issuer, struct stored_list *list,
                 const struct outcome *outcome, struct error *err)
{
    struct store *store = change->site->store;
    if (!issuer->record)
        return stored_lists_save(store, list, err) && plan_pages_citing(change, list->token, err) &&
               stored_credentials_follow(store, list->token, buffer_view(&list->revoked),
                                         buffer_view(&list->suspended), err);
    return (!outcome->is_stale || list_files_sign(issuer, list, change->now, err) ||
            err->code == ERR_FORBIDDEN) &&
           list_files_publish(change, issuer->record, list, err) &&
           stored_lists_close(store, list->scid, err) &&
           stored_credentials_follow(store, list->token, buffer_view(&list->revoked),
                                     buffer_view(&list->suspended), err);
}

static bool is_as_written(struct site *site, const struct stored_list *list, size_t which, bool *intact,
                          struct error *err)
{
    enum credential_format format = list_files_format(list);
    AUTO(text_free) char *leaf = status_name_write(list->token, format, which);
    AUTO(text_free) char *name = place_file_name(site, list->path, served_status_kind(format), leaf);
    AUTO(served_file_free) struct served_file held = { 0 };
    if (!served_find(site->store, name, &held, err))
        return false;
    *intact =
        *intact && held.name && !site->is_draft && docroot_is_as_written(place_file(site, name), held.stamp);
    return true;
}

static bool find_disturbed(struct site *site, const struct stored_list *list, bool *disturbed,
                           struct error *err)
{
    bool intact = true;
    for (size_t which = 0; which < status_name_count(list_files_format(list)); which++)
        if (!is_as_written(site, list, which, &intact, err))
            return false;
    *disturbed = !intact;
    return true;
}

bool list_merge_served(struct change *change, const struct issuer *issuer, struct stored_list *list,
                       bool *disturbed, struct error *err)
{
    struct outcome outcome = { 0 };
    struct status_name name = { .format = list_files_format(list) };
    text_store(name.token, sizeof name.token, list->token);
    if (!find_disturbed(change->site, list, disturbed, err))
        return false;
    if (*disturbed)
        join_files(issuer, name, NULL, list, &outcome);
    return !outcome.learned || keep(change, issuer, list, &outcome, err);
}

struct search {
    struct change *change;
    const struct did_record *record;
    struct issuer issuer; /* opened at the first list */
    const char *folder;
    int64_t *count;
    json_t *warnings;
};

static void search_free(struct search *search)
{
    issuer_close(&search->issuer);
}

bool list_merge_note_lost(struct store *store, const struct stored_list *list, struct error *err)
{
    int64_t id = 0;
    struct credential_group group = { list->scid, list->path,       list->issuer, list->format,
                                      list->key,  list->public_key, list->token };
    return stored_credentials_group(store, &group, true, &id, err);
}

static bool merge_found(struct search *search, const struct status_name *name, const char *file,
                        struct error *err)
{
    struct site *site = search->change->site;
    AUTO(stored_list_free) struct stored_list list = { 0 };
    struct outcome outcome = { 0 };
    bool disturbed = true;
    if (!stored_lists_get(site->store, name->token, &list, err))
        return false;
    bool is_new = !*list.token;
    if (!is_new && (!text_equal(list.scid, search->record->scid) ||
                    !text_equal(list.path, search->record->path) || list_files_format(&list) != name->format))
        return true;
    if (!is_new && !search->folder && !find_disturbed(site, &list, &disturbed, err))
        return false;
    if (!disturbed)
        return true;
    if (!search->issuer.record && !issuer_open(&search->issuer, site, search->record, err))
        return false;
    join_files(&search->issuer, *name, search->folder, &list, &outcome);
    if (!*list.token)
        warning_add(search->warnings, "%s is not a status list that this DID signed, and was left as it is",
                    file);
    if (!outcome.learned)
        return true;
    ++*search->count;
    return (!is_new || list_merge_note_lost(site->store, &list, err)) &&
           keep(search->change, &search->issuer, &list, &outcome, err);
}

static enum walk_turn visit(void *context, const struct walk_item *item, struct error *err)
{
    struct status_name name;
    if (item->kind == WALK_FOLDER)
        return WALK_SKIP;
    if (item->kind != WALK_FILE || !status_name_read(item->name, &name))
        return WALK_ON;
    return merge_found(context, &name, item->path, err) ? WALK_ON : WALK_FAIL;
}

bool list_merge_folder(struct change *change, const struct did_record *record, const char *folder,
                       int64_t *count, json_t *warnings, struct error *err)
{
    struct site *site = change->site;
    if (record->served_count == 0 || !did_method_of(record->did)->can_move ||
        !place_is_served(site, record->path))
        return true;
    AUTO(search_free) struct search search = { change, record, .folder = folder, .warnings = warnings };
    search.count = count;
    AUTO(text_free) char *name = place_file_name(site, record->path, SERVED_LOG, NULL);
    AUTO(text_free) char *own = place_on_disk(site, name);
    *strrchr(own, '/') = '\0';
    return walk_folder(folder ? folder : own, visit, &search, err);
}

bool list_merge_stored(struct change *change, const struct stored_list *other, bool *learned,
                       struct error *err)
{
    struct site *site = change->site;
    AUTO(stored_list_free) struct stored_list list = { 0 };
    AUTO(did_record_free) struct did_record record = { 0 };
    AUTO(issuer_close) struct issuer issuer = { 0 };
    struct outcome outcome = { 0 };
    if (!stored_lists_get(site->store, other->token, &list, err))
        return false;
    bool was_known = *list.token;
    join(&list, other, &outcome);
    *learned = outcome.learned && (was_known || list.revoked.len > 0 || list.suspended.len > 0);

    /* Records came over with the states that they had there, which need not be those of the joined list. */
    if (!outcome.learned)
        return stored_credentials_follow(site->store, list.token, buffer_view(&list.revoked),
                                         buffer_view(&list.suspended), err);
    return list_files_find_place(site, list.path, list.scid, &record, err) &&
           (!record.id || issuer_open(&issuer, site, &record, err)) &&
           keep(change, &issuer, &list, &outcome, err);
}
