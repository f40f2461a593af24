/* The tasks of the access list. An entry's `scopes` are its contexts, and its `ext` has its domains and
 * quotas. */
#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/tasks/record.h"
#include "ops/access/access.h"
#include "ops/site/domains.h"

#define DOMAIN_SCOPE "domain:"

static json_t *entry_of(const json_t *listed)
{
    const json_t *contexts = json_object_get(listed, "contexts");
    const json_t *domains = json_object_get(listed, "domains");
    json_auto_t *quota = json_pack("{s:O*, s:O*}", "maxDidCount", json_member_given(listed, "max_dids"),
                                   "maxTotalSize", json_member_given(listed, "max_bytes"));
    json_t *ext = json_pack("{s:{s:s, s:O*}, s:O*}", "domains", "kind", domains ? "allowed" : "all",
                            "domains", domains, "quota", json_object_size(quota) ? quota : NULL);
    json_t *entry =
        json_pack("{s:s, s:s, s:s*, s:O*, s:s*, s:{s:o}}", "subject", json_member_text(listed, "did"), "role",
                  json_member_text(listed, "role"), "label", json_member_text(listed, "label"), "scopes",
                  json_array_size(contexts) ? contexts : NULL, "createdBy",
                  json_member_text(listed, "created_by"), "ext", AFFINIDI_EXT, ext);
    wire_set_time(entry, "createdAt", json_member_integer(listed, "created_at"));
    return entry;
}

/* `listed` is JSON null for one who has no entry. */
static json_t *present_entry(const struct task_call *call, const json_t *listed)
{
    (void)call;
    return json_pack("{s:o?}", "entry", json_is_null(listed) ? NULL : entry_of(listed));
}

/* A limit that is passed over would leave someone with more than the admin meant to give. */
static bool check_members(const json_t *object, const char *what, const char *members, struct error *err)
{
    if (!json_is_object(object))
        return fail(err, ERR_INVALID, "\"%s\" must be an object", what);
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)object, name, value)
        if (!task_members_have(members, name))
            return fail(err, ERR_INVALID, "this site cannot honour \"%.100s\" in \"%s\"; leave it out", name,
                        what);
    return true;
}

static const char *read_role(struct task_call *call, const json_t *object, const char *name,
                             struct error *err)
{
    enum role role;
    const char *typed = json_required_text(object, name, err);
    if (!typed)
        return NULL;
    if (role_parse(typed, &role, err))
        return role_name(role);
    call->code = "roleNotRecognized";
    return NULL;
}

/* Adds each scope to `domains` or to `contexts`. `scopes` may be NULL. */
static bool sort_scopes(const struct site *site, const json_t *scopes, json_t *contexts, json_t *domains,
                        struct error *err)
{
    if (scopes && !json_is_array(scopes))
        return fail(err, ERR_INVALID, "\"scopes\" must be an array of strings");
    for (size_t i = 0; i < json_array_size(scopes); i++) {
        const char *scope = json_text(json_array_get(scopes, i));
        if (!scope)
            return fail(err, ERR_INVALID, "\"scopes\" must be an array of strings");
        if (!text_starts_with(scope, DOMAIN_SCOPE)) {
            json_array_append_new(contexts, json_string(scope));
            continue;
        }
        const char *typed = scope + strlen(DOMAIN_SCOPE);
        const struct origin *origin = domain_named(site, typed);
        json_array_append_new(domains, json_string(origin ? origin->name : typed));
    }
    return true;
}

static bool read_domains(const struct site *site, const json_t *scope, json_t *domains, struct error *err)
{
    const char *kind = json_member_text(scope, "kind");
    json_t *named = json_object_get(scope, "domains");
    if (!check_members(scope, "domains", "kind domains default", err))
        return false;
    if (text_equal(kind, "all") && !named)
        return true;
    if ((!text_equal(kind, "allowed") && !text_equal(kind, "allowed_with_default")) ||
        json_array_size(named) == 0)
        return fail(err, ERR_INVALID,
                    "\"domains\" must be of the kind \"all\", or \"allowed\" with one or more domains");
    const char *usual = json_member_text(scope, "default");
    if (usual && json_array_size(named) > 1 && domain_named(site, usual) != domain_default(site))
        return fail(err, ERR_INVALID,
                    "an entry has no default domain of its own here; use the kind \"allowed\"");
    json_array_extend(domains, named);
    return true;
}

static bool read_quota(const json_t *quota, struct grant *grant, struct error *err)
{
    if (!quota)
        return true;
    grant->max_dids = grant->max_bytes = QUOTA_DEFAULT;
    return check_members(quota, "quota", "maxDidCount maxTotalSize", err) &&
           json_optional_count(quota, "maxDidCount", &grant->max_dids, err) &&
           json_optional_count(quota, "maxTotalSize", &grant->max_bytes, err);
}

/* What a second grant leaves out stays as it is, so that no limit is lifted unasked. */
static json_t *grant_entry(struct task_call *call, struct error *err)
{
    const json_t *entry = json_object_get(call->payload, "entry");
    const json_t *ext = json_member_given(json_object_get(entry, "ext"), AFFINIDI_EXT);
    json_auto_t *contexts = json_array();
    json_auto_t *domains = json_array();
    struct grant grant = EMPTY_GRANT;
    if (!check_members(entry, "entry",
                       "subject role label scopes ext createdAt createdBy updatedAt updatedBy", err))
        return NULL;
    if (json_member_given(entry, "ext") && !json_is_object(json_object_get(entry, "ext")))
        return fail_null(err, ERR_INVALID, "the entry's \"ext\" must be an object");
    grant.did = json_required_text(entry, "subject", err);
    grant.role = grant.did ? read_role(call, entry, "role", err) : NULL;
    if (!grant.role || !json_optional_text(entry, "label", &grant.label, err) ||
        !sort_scopes(call->site, json_member_given(entry, "scopes"), contexts, domains, err))
        return NULL;
    if (ext && (!check_members(ext, AFFINIDI_EXT, "domains quota", err) ||
                !read_domains(call->site, json_object_get(ext, "domains"), domains, err) ||
                !read_quota(json_member_given(ext, "quota"), &grant, err)))
        return NULL;
    grant.contexts = json_array_size(contexts) > 0 ? contexts : NULL;
    grant.domains = ext || json_array_size(domains) > 0 ? domains : NULL;
    return access_grant(call->site, call->caller, &grant, err);
}

static json_t *revoke_entry(struct task_call *call, struct error *err)
{
    const json_t *scopes = json_member_given(call->payload, "scopes");
    json_auto_t *contexts = json_array();
    json_auto_t *domains = json_array();
    struct grant taken = { .did = json_required_text(call->payload, "subject", err),
                           .contexts = contexts,
                           .domains = domains };
    if (!taken.did || !sort_scopes(call->site, scopes, contexts, domains, err))
        return NULL;
    if (scopes && json_array_size(scopes) == 0)
        return fail_null(err, ERR_INVALID, "\"scopes\" is empty; leave it out to remove the whole entry");
    json_auto_t *result = scopes ? access_narrow(call->site, call->caller, &taken, err)
                                 : access_remove(call->site, call->caller, taken.did, err);
    if (!result)
        return NULL;
    return scopes ? json_incref(json_object_get(result, "entry")) : json_null();
}

static json_t *change_role(struct task_call *call, struct error *err)
{
    const char *did = json_required_text(call->payload, "subject", err);
    const char *from = did ? read_role(call, call->payload, "fromRole", err) : NULL;
    const char *to = from ? read_role(call, call->payload, "toRole", err) : NULL;
    if (!to)
        return NULL;
    json_t *entry = access_change_role(call->site, call->caller, did, from, to, err);

    /* The one other conflict is that of the last admin, who steps down. */
    bool steps_down = text_equal(did, call->caller->did) && text_equal(from, role_name(ROLE_ADMIN));
    if (!entry && err->code == ERR_CONFLICT && !steps_down)
        call->code = "stateMismatch";
    return entry;
}

static json_t *show(struct task_call *call, struct error *err)
{
    const char *did = json_required_text(call->payload, "subject", err);
    json_auto_t *result = did ? access_list(call->site, call->caller, err) : NULL;
    const json_t *entries = json_object_get(result, "entries");
    for (size_t i = 0; i < json_array_size(entries); i++)
        if (text_equal(json_member_text(json_array_get(entries, i), "did"), did))
            return json_incref(json_array_get(entries, i));
    return result ? json_null() : NULL;
}

struct filter {
    const struct site *site;
    const char *role, *scope, *prefix, *after;
};

/* One who is held to no domain may act on each that the site has. */
static bool has_scope(const struct site *site, const json_t *listed, const char *scope)
{
    const json_t *domains = json_object_get(listed, "domains");
    if (!text_starts_with(scope, DOMAIN_SCOPE))
        return json_list_has(json_object_get(listed, "contexts"), scope);
    const struct origin *origin = domain_named(site, scope + strlen(DOMAIN_SCOPE));
    return origin && (!domains || json_list_has(domains, origin->name));
}

static bool passes(const struct filter *filter, const json_t *listed)
{
    const char *did = json_member_text(listed, "did");
    return (!filter->after || strcmp(did, filter->after) > 0) &&
           (!filter->prefix || text_starts_with(did, filter->prefix)) &&
           (!filter->role || text_equal(json_member_text(listed, "role"), filter->role)) &&
           (!filter->scope || has_scope(filter->site, listed, filter->scope));
}

/* Scopes are not nested here, so every `direction` means the same. */
static json_t *list(struct task_call *call, struct error *err)
{
    const json_t *payload = call->payload;
    struct filter filter = { .site = call->site };
    int64_t limit;
    if (!task_read_limit(payload, "pageSize", &limit, err) ||
        !json_optional_text(payload, "role", &filter.role, err) ||
        !json_optional_text(payload, "scope", &filter.scope, err) ||
        !json_optional_text(payload, "subjectPrefix", &filter.prefix, err) ||
        !json_optional_text(payload, "cursor", &filter.after, err))
        return NULL;
    json_auto_t *result = access_list(call->site, call->caller, err);
    if (!result)
        return NULL;
    const json_t *all = json_object_get(result, "entries");
    json_t *entries = json_array();
    const char *last = NULL;
    size_t size = 0;
    for (size_t i = 0; i < json_array_size(all); i++) {
        const json_t *listed = json_array_get(all, i);
        if (!passes(&filter, listed))
            continue;
        if (json_array_size(entries) == (size_t)limit || size >= TASK_MAX_PAGE)
            return json_pack("{s:o, s:b, s:s}", "entries", entries, "truncated", true, "cursor", last);
        json_t *entry = entry_of(listed);
        size += task_size_of(entry);
        json_array_append_new(entries, entry);
        last = json_member_text(listed, "did");
    }
    return json_pack("{s:o, s:b}", "entries", entries, "truncated", false);
}

const struct task access_tasks[] = {
    { TASK_SPEC "acl/grant/0.1", "addAccessEntry", "entry reason?", grant_entry, .present = present_entry },
    { TASK_SPEC "acl/revoke/0.1", "removeAccessEntry", "subject scopes? reason?", revoke_entry, present_entry,
      TASK_CODES({ ERR_NOT_FOUND, "subjectNotPresent" }, { ERR_CONFLICT, "lastAuthorityProtected" },
                 { ERR_LAST_PASSKEY, "lastAuthorityProtected" }) },
    { TASK_SPEC "acl/change-role/0.1", "changeAccessEntry", "subject fromRole toRole reason?", change_role,
      .present = present_entry },
    { TASK_SPEC "acl/show/0.1", "listAccessEntries", "subject", show, .present = present_entry },
    { TASK_SPEC "acl/list/0.1", "listAccessEntries",
      "role? scope? direction? subjectPrefix? pageSize? cursor?", .act = list },
    { 0 },
};
