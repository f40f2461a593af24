#include "ops/change/audit.h"

#include "base/input.h"
#include "base/text.h"
#include "ops/change/change.h"
#include "ops/records/path.h"

static char *trim_optional(const char *typed)
{
    return typed ? input_trim(typed) : NULL;
}

/* What can be a path is spelt as one is stored, so "/" finds the root DID. */
static char *tidy_subject(const char *typed)
{
    char path[PATH_SIZE];
    struct error ignored;
    return typed && path_parse(typed, path, &ignored) ? text_copy(path) : trim_optional(typed);
}

json_t *audit_list(struct site *site, const struct caller *caller, const struct audit_filter *filter,
                   struct error *err)
{
    if (!caller_require_admin(caller, err))
        return NULL;
    if (filter->limit < 1)
        return fail_null(err, ERR_INVALID, "the limit must be 1 or more");
    AUTO(text_free) char *subject = tidy_subject(filter->subject);
    AUTO(text_free) char *actor = trim_optional(filter->actor);
    AUTO(text_free) char *action = trim_optional(filter->action);
    size_t size = (size_t)(filter->limit < AUDIT_PAGE_SIZE ? filter->limit : AUDIT_PAGE_SIZE);

    /* One record more than the page holds tells whether another page follows. */
    struct audit_filter tidy = *filter;
    tidy.subject = subject;
    tidy.actor = actor;
    tidy.action = action;
    tidy.limit = (int64_t)size + 1;
    json_t *records = audit_select(site->store, &tidy, err);
    if (!records)
        return NULL;
    bool more = json_array_remove(records, size) == 0;
    json_t *next = more ? json_object_get(json_array_get(records, size - 1), "id") : NULL;
    return json_pack("{s:o, s:O?}", "records", records, "next", next);
}

bool audit_note(struct site *site, const struct caller *caller, const char *action, const char *subject,
                const char *detail, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    return (change_begin(&change, site, caller, err) &&
            change_record(&change, action, subject, detail, err) && change_commit(&change, NULL, err)) ||
           fail_within(err, err->code, "the change is made, but is not in the audit record");
}
