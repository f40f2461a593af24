/*
 * names_update and names_remove. The entry is published first, as any other is, and then the wish is stored.
 * A name that an entry drops stays its owner's, so nobody can take it in between.
 */
#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/change/name_plan.h"
#include "ops/change/plan.h"
#include "ops/controller/control_site.h"
#include "ops/names/name_rows.h"
#include "ops/names/names.h"
#include "ops/records/current_place.h"
#include "ops/records/place.h"
#include "ops/records/place_report.h"
#include "ops/records/record.h"
#include "store/dids/names.h"

enum wish {
    WISH_ACTIVE,
    WISH_PARKED,
    WISH_FREED,
    WISH_RELEASED
};

struct job {
    struct site *site;
    const struct caller *caller;
    struct caller inner; /* with no idempotency: the answer to remember is ours, not the entry's */
    enum wish wish;
    char name[AGENT_NAME_SIZE];
    struct did_record record;
    const char *expected_version;
    json_t *warnings;
};

static void job_free(struct job *job)
{
    did_record_free(&job->record);
    json_decref(job->warnings);
}

static json_t *find_row(const struct job *job, const struct did_record *record, struct error *err)
{
    struct site *site = job->site;
    if (job->wish == WISH_ACTIVE || job->wish == WISH_PARKED)
        return name_plan_row(site, record, job->name, caller_oversees(job->caller), clock_now(), err);
    json_auto_t *row =
        stored_names_find(site->store, place_origin(site, record->path)->prefix, job->name, err);
    if (!row || name_row_is_of(row, record))
        return json_incref(row);
    return fail_null(err, ERR_NOT_FOUND, "%s does not have the name @%s", record->path, job->name);
}

static bool check_under_lock(struct change *change, const struct did_record *record, void *job,
                             struct error *err)
{
    (void)change;
    json_auto_t *row = find_row(job, record, err);
    return row != NULL;
}

/* The aliases by which a document claims the name, or NULL. */
static json_t *claims_in(const struct job *job, const json_t *document)
{
    json_auto_t *claims = agent_name_claims(document, place_origin(job->site, job->record.path)->name);
    return json_incref(json_object_get(claims, job->name));
}

/* What the entry said about names is overtaken by the wish. */
static bool keep_warnings(const struct job *job, const json_t *result)
{
    const json_t *warnings = json_object_get(result, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        const char *warning = json_text(json_array_get(warnings, i));
        if (!text_starts_with(warning, NAME_NOT_SERVED))
            warning_add(job->warnings, "%s", warning);
    }
    return result != NULL;
}

static bool upload_log(struct job *job, struct bytes log, struct error *err)
{
    struct bytes text = bytes_trim(log);
    size_t start = text.len;
    while (start > 0 && text.text[start - 1] != '\n')
        start--;

    /* A line that does not parse is the upload's to refuse. It may also begin with a byte-order mark. */
    struct bytes line = bytes_after(text, start);
    struct error ignored;
    json_auto_t *entry = json_read_signed(bytes_after(line, bytes_start_with(line, "\xEF\xBB\xBF") ? 3 : 0),
                                          MAX_JSON_DEPTH, &ignored);
    json_auto_t *aliases = claims_in(job, json_object_get(entry, "state"));
    if (entry && (aliases != NULL) != (job->wish == WISH_ACTIVE))
        return fail(err, ERR_NAME_MISMATCH, "the log's last entry must %s %s/@%s in alsoKnownAs",
                    aliases ? "no longer list" : "list", place_origin(job->site, job->record.path)->url,
                    job->name);
    struct upload upload = { job->record.path, log, .alongside = check_under_lock, .context = job };
    json_auto_t *result = hosting_upload(job->site, &job->inner, &upload, err);
    return keep_warnings(job, result);
}

static bool sign_entry(const struct job *job, struct error *err)
{
    /* A DID that has left for another domain signs there. */
    AUTO(current_place_free) struct current_place where = { 0 };
    if (!current_place_find(job->site, &job->record, &where, err))
        return false;
    const struct did_record *record = &where.newest;
    if (record->deactivated)
        return job->wish != WISH_ACTIVE ||
               fail(err, ERR_GONE, "%s is deactivated, and takes no name", record->path);
    json_auto_t *entry = record_entry(job->site, record, record->entry_count, err);
    json_auto_t *aliases = claims_in(job, json_object_get(entry, "state"));
    bool adds = job->wish == WISH_ACTIVE;
    if (!entry || (aliases != NULL) == adds)
        return entry != NULL;

    AUTO(text_free) char *url =
        text_format("%s/@%s", place_origin(job->site, job->record.path)->url, job->name);
    json_auto_t *edit =
        adds ? json_pack("{s:[s]}", "add_aliases", url) : json_pack("{s:O}", "remove_aliases", aliases);
    if (job->expected_version)
        json_set_text(edit, "expected_version", job->expected_version);
    AUTO(site_control_close) struct site_control control = { 0 };
    if (!site_control_open_for_host(&control, job->site, &job->inner, false, err))
        return false;
    struct control_request request = { .path = site_control_enter(&control, record->path), .edit = edit };
    json_auto_t *result = control_update(&control.host, &request, err);
    if (result || err->code != ERR_FORBIDDEN)
        return keep_warnings(job, result);
    AUTO(text_free) char *operand = place_report_operand(job->site, record->path);
    return fail_within(err, ERR_FORBIDDEN,
                       "first run \"didpress update %s --%s-alias %s\" where the DID's keys are", operand,
                       adds ? "add" : "remove", url);
}

static json_t *conclude(const struct job *job, struct change *change, const json_t *row, bool pending,
                        struct error *err)
{
    static const char *const actions[] = { "add-name", "park-name", "remove-name", "release-name" };
    bool releases = job->wish == WISH_RELEASED;
    AUTO(text_free) char *detail = text_format("@%s", job->name);
    json_auto_t *result = name_rows_describe(job->site, row);
    json_object_set_new(result, "pending", json_boolean(pending));
    json_object_set(result, "warnings", job->warnings);
    if (releases && json_member_integer(row, "claimed"))
        return fail_null(err, ERR_CONFLICT,
                         "the served document still claims @%s; release it once the entry "
                         "that drops it is served",
                         job->name);
    if (releases)
        json_set_text(result, "state", "released");
    if ((releases &&
         !stored_names_delete(job->site->store, json_member_text(row, "prefix"), job->name, err)) ||
        !change_record(change, actions[job->wish], json_member_text(row, "path"), detail, err))
        return NULL;
    return change_conclude(change, result, err);
}

static json_t *store_wish(const struct job *job, struct error *err)
{
    struct site *site = job->site;
    AUTO(change_end) struct change change = { .urgency =
                                                  job->wish == WISH_ACTIVE ? URGENCY_USUAL : URGENCY_HIGH };
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!change_begin(&change, site, job->caller, err) ||
        !record_find_own(site, job->caller, job->record.path, &record, err))
        return NULL;
    json_auto_t *row = find_row(job, &record, err);
    if (!row)
        return NULL;

    /* A name whose entry waits for witnesses is parked until then. */
    bool waits = job->wish == WISH_ACTIVE && !json_member_integer(row, "claimed");
    json_set_integer(row, "parked", job->wish == WISH_PARKED || waits);
    if (!stored_names_put(site->store, row, err) ||
        !plan_files(&change, &record, PLAN_NAMES, job->warnings, err))
        return NULL;
    json_auto_t *settled = find_row(job, &record, err);
    return settled ? conclude(job, &change, settled, record.entry_count > record.served_count, err) : NULL;
}

static json_t *carry_out(struct job *job, const char *path, const json_t *body, struct error *err)
{
    const char *log = NULL;
    if (!record_find_own(job->site, job->caller, path, &job->record, err) ||
        !record_require_webvh(&job->record, err) || !json_optional_text(body, "log", &log, err) ||
        !json_optional_text(body, "expected_version", &job->expected_version, err))
        return NULL;
    json_auto_t *row = find_row(job, &job->record, err);

    /* Names outlive their DID, and only a path that was once served still counts in a quota after that. */
    if (!row || !record_require_published(&job->record, err))
        return NULL;
    job->inner = *job->caller;
    job->inner.idempotency = NULL;
    return (log ? upload_log(job, bytes_of_text(log), err) : sign_entry(job, err)) ? store_wish(job, err)
                                                                                   : NULL;
}

json_t *names_update(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    AUTO(job_free) struct job job = { site, caller, .warnings = json_array() };
    const char *state = NULL;
    const char *path = caller_require_host(caller, err) ? json_required_text(body, "path", err) : NULL;
    if (!path || !name_rows_read_name(body, job.name, err) || !json_optional_text(body, "state", &state, err))
        return NULL;
    if (state && !text_equal(state, "active") && !text_equal(state, "parked"))
        return fail_null(err, ERR_INVALID, "\"state\" must be \"active\" or \"parked\"");
    job.wish = text_equal(state, "parked") ? WISH_PARKED : WISH_ACTIVE;
    return carry_out(&job, path, body, err);
}

static json_t *find_visible(const struct job *job, struct error *err)
{
    const struct origin *origin = name_rows_domain(job->site, job->caller);
    json_auto_t *row = stored_names_find(job->site->store, origin->prefix, job->name, err);
    if (!row || (json_is_object(row) && name_rows_are_visible(job->site, job->caller, row)))
        return json_incref(row);
    return fail_null(err, ERR_NOT_FOUND, "you have no name @%s on %s; see \"didpress name list\"", job->name,
                     origin->name);
}

/* Its DID may be gone, so only the row is looked at. */
static json_t *remove_freed(const struct job *job, struct error *err)
{
    AUTO(change_end) struct change change = { .urgency = URGENCY_HIGH };
    json_auto_t *row = change_begin(&change, job->site, job->caller, err) ? find_visible(job, err) : NULL;
    return row ? conclude(job, &change, row, false, err) : NULL;
}

json_t *names_remove(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    AUTO(job_free) struct job job = { site, caller, .warnings = json_array() };
    const char *path = NULL;
    bool releases = false;
    if (!caller_require_host(caller, err) || !name_rows_read_name(body, job.name, err) ||
        !json_optional_text(body, "path", &path, err) || !json_optional_flag(body, "release", &releases, err))
        return NULL;
    job.wish = releases ? WISH_RELEASED : WISH_FREED;
    if (path)
        return carry_out(&job, path, body, err);
    json_auto_t *row = find_visible(&job, err);
    if (!row)
        return NULL;
    return name_row_is_freed(row) ? remove_freed(&job, err)
                                  : carry_out(&job, json_member_text(row, "path"), body, err);
}
