#include "ops/change/served_resource.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/records/path.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "store/resources/resources.h"

/* Not the setting, which may have been higher when the file was written. */
#define LARGEST_FILE (256 * MIB)

void attester_free(struct attester *attester)
{
    json_decref(attester->document);
    json_decref(attester->older);
    attester->document = attester->older = NULL;
}

static bool entry_verifies(const json_t *entry, const struct attested *resource)
{
    struct error ignored;
    return entry && attested_verify(resource, json_object_get(entry, "state"), ATTESTED_EVER, &ignored);
}

/* Leaves `err` as it is when no version has the key. */
static bool verify_in_history(struct attester *attester, const struct attested *resource, struct error *err)
{
    if (entry_verifies(attester->older, resource))
        return true;
    for (int64_t number = attester->record->served_count - 1; number > 0; number--) {
        json_decref(attester->older);
        attester->older = record_entry(attester->site, attester->record, number, err);
        if (!attester->older)
            return false;
        if (entry_verifies(attester->older, resource))
            return true;
    }
    return false;
}

/* Also reads the current document. */
static bool check_name(struct attester *attester, const struct attested *resource, enum attested_keys keys,
                       struct error *err)
{
    const struct did_record *record = attester->record;
    AUTO(text_free) char *start = text_format("did:webvh:%s:", record->scid);
    if (!attester->document)
        attester->document = record_document(attester->site, record, err);
    if (!attester->document)
        return false;
    bool is_other_name = text_equal(resource->did, record->did) ||
                         json_list_has(json_object_get(attester->document, "alsoKnownAs"), resource->did);
    if (!text_starts_with(resource->did, start) ||
        !(place_is_named_by(attester->site, record->path, resource->did) ||
          (keys == ATTESTED_EVER && is_other_name)))
        return fail(err, ERR_INVALID, "the resource is of %.200s, which is not the DID at %s", resource->did,
                    path_local(record->path));
    return true;
}

bool attester_verify(struct attester *attester, const struct attested *resource, enum attested_keys keys,
                     struct error *err)
{
    return check_name(attester, resource, keys, err) &&
           (attested_verify(resource, attester->document, keys, err) ||
            (keys == ATTESTED_EVER && verify_in_history(attester, resource, err)));
}

bool attester_verify_listed(struct attester *attester, const struct attested *resource, struct error *err)
{
    return check_name(attester, resource, ATTESTED_EVER, err) &&
           attested_verify(resource, attester->document, ATTESTED_EVER, err);
}

bool attester_load(struct attester *attester, const char *name, struct attested *held, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    attested_free(held);
    if (!resource_rows_read(attester->site->store, attester->record->id, name, &text, err))
        return err->code == ERR_NOT_FOUND;
    return attested_parse(buffer_view(&text), held, err) ||
           fail_within(err, ERR_INTERNAL, "the stored %s", name);
}

static bool is_news(struct attester *attester, const struct attested *found, bool *news, struct error *err)
{
    AUTO(attested_free) struct attested held = { 0 };
    struct resource_trace trace;
    if (!attester_load(attester, found->name, &held, err) ||
        !resource_rows_trace(attester->site->store, attester->record, found->name, &trace, err))
        return false;
    *news = held.json ? found->link_count > held.link_count && attested_covers(found, &held)
                      : !trace.removed && (int64_t)found->link_count >= trace.links;
    return true;
}

bool served_resource_find_ahead(struct attester *attester, struct docroot_file file, struct attested *found,
                                struct buffer *text, struct error *err)
{
    const char *name = attested_name_in(file.name);
    AUTO(buffer_free) struct buffer stored = { 0 };
    struct error why;
    bool news = false;
    if (!name || attester->record->served_count == 0 || !docroot_read(file, LARGEST_FILE, text, &why))
        return true;
    if (resource_rows_read(attester->site->store, attester->record->id, name, &stored, &why) &&
        bytes_equal(buffer_view(&stored), buffer_view(text)))
        return true;
    if (attested_parse(buffer_view(text), found, &why) && text_equal(found->name, name) &&
        !is_news(attester, found, &news, err))
        return false;
    if (!news || !attester_verify(attester, found, ATTESTED_EVER, &why))
        attested_free(found);
    return true;
}

bool served_resource_is_ahead(struct site *site, const struct did_record *record, struct docroot_file file,
                              bool *ahead, struct error *err)
{
    AUTO(attester_free) struct attester attester = { .site = site, .record = record };
    AUTO(attested_free) struct attested found = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    bool looked = served_resource_find_ahead(&attester, file, &found, &text, err);
    *ahead = found.json != NULL;
    return looked;
}

bool served_resource_guard(struct site *site, const struct did_record *record, const char *name,
                           struct error *err)
{
    bool ahead = false;
    return served_resource_is_ahead(site, record, place_file(site, name), &ahead, err) &&
           (!ahead || fail(err, ERR_CONFLICT,
                           "%s has links that the database lacks; \"didpress rebuild\" takes it in", name));
}
