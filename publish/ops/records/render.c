#include "ops/records/render.h"

#include "base/json.h"
#include "ops/records/pages.h"
#include "ops/records/place_twin.h"
#include "ops/records/record.h"
#include "ops/records/webplus_record.h"
#include "store/dids/entries.h"
#include "store/dids/files.h"
#include "store/dids/proofs.h"

static bool render_witness(struct site *site, const struct did_record *record, struct buffer *content,
                           struct error *err)
{
    AUTO(webvh_approvals_free) struct webvh_approvals approvals = { 0 };
    if (!proofs_read(site->store, record->id, 1, record->served_count, &approvals, err))
        return false;
    webvh_approvals_write(content, &approvals);
    return true;
}

static bool render_twin(struct site *site, const struct did_record *record, struct buffer *content,
                        struct error *err)
{
    AUTO(place_twin_free) struct place_twin twin = { 0 };
    if (!place_twin_find(site, record, &twin, err))
        return false;
    json_auto_t *document = place_twin_render(&twin, twin.document);
    json_write_indented(content, document);
    return true;
}

bool render_file(struct site *site, const struct did_record *record, const struct served_file *file,
                 struct buffer *content, struct error *err)
{
    if (pages_has_kind(file->kind))
        return file->kind == SERVED_PAGE ? pages_render(site, record, content, err)
                                         : pages_render_list(site, content, err);
    if (webplus_record_format(record) == WEBPLUS_DRAFT)
        return webplus_record_render(site, record, file, content, err);
    switch (file->kind) {
    case SERVED_WITNESS:
        return render_witness(site, record, content, err);
    case SERVED_LOG:
        return entries_read(site->store, record->id, 1, record->served_count, content, err);
    case SERVED_TWIN:
        return render_twin(site, record, content, err);
    default:
        return stored_files_read(site->store, record->id, file->source, content, err);
    }
}
