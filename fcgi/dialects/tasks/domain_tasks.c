/* The tasks about the site's domains. */
#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/tasks/record.h"
#include "ops/admin/domain_admin.h"
#include "ops/admin/domain_remove.h"
#include "ops/site/domains.h"

static json_t *entry_of(const struct site *site, const json_t *domain)
{
    const struct origin *origin = domain_named(site, json_member_text(domain, "url"));
    json_t *entry = json_pack("{s:s, s:s, s:s*, s:O}", "name", origin->name, "status",
                              origin->disabled_at ? "disabled" : "active", "label", origin->label,
                              "defaultDomain", json_object_get(domain, "default"));
    wire_set_time(entry, "createdAt", origin->created_at);
    if (origin->disabled_at)
        wire_set_time(entry, "disabledAt", origin->disabled_at);
    return entry;
}

static json_t *present_entry(const struct task_call *call, const json_t *domain)
{
    return json_pack("{s:o, s:O*}", "entry", entry_of(call->site, domain), "previousDefault",
                     json_object_get(domain, "previous"));
}

static void insert_by_name(json_t *entries, json_t *entry)
{
    const char *name = json_member_text(entry, "name");
    size_t at = json_array_size(entries);
    while (at > 0 && strcmp(json_member_text(json_array_get(entries, at - 1), "name"), name) > 0)
        at--;
    json_array_insert(entries, at, entry);
}

static json_t *present_list(const struct task_call *call, const json_t *result)
{
    const char *status = json_member_text(call->payload, "status");
    const json_t *domains = json_object_get(result, "domains");
    json_t *payload = json_pack("{s:[]}", "domains");
    for (size_t i = 0; i < json_array_size(domains); i++) {
        json_auto_t *entry = entry_of(call->site, json_array_get(domains, i));
        if (json_is_true(json_object_get(entry, "defaultDomain")))
            json_set_text(payload, "default", json_member_text(entry, "name"));
        if (!status || text_equal(status, json_member_text(entry, "status")))
            insert_by_name(json_object_get(payload, "domains"), entry);
    }
    return payload;
}

/* The caller's default is where this request's paths would be. */
static json_t *present_mine(const struct task_call *call, const json_t *result)
{
    json_t *payload = present_list(call, result);
    if (call->caller->domain)
        json_set_text(payload, "default", call->caller->domain->name);
    return payload;
}

static json_t *list_all(struct task_call *call, struct error *err)
{
    bool disabled = false;
    return task_read_choice(call->payload, "status", "active", "disabled", &disabled, err)
               ? domain_admin_list_all(call->site, call->caller, err)
               : NULL;
}

static json_t *create(struct task_call *call, struct error *err)
{
    const char *label = NULL;
    bool as_default = false;
    const char *name = json_required_text(call->payload, "name", err);
    if (!name || !json_optional_text(call->payload, "label", &label, err) ||
        !json_optional_flag(call->payload, "setAsDefault", &as_default, err))
        return NULL;
    return domain_admin_create(call->site, call->caller, name, label, as_default, err);
}

static json_t *update(struct task_call *call, struct error *err)
{
    const char *label = NULL;
    const char *name = json_required_text(call->payload, "name", err);
    return name && json_optional_text(call->payload, "label", &label, err)
               ? domain_admin_set_label(call->site, call->caller, name, label, err)
               : NULL;
}

static json_t *set_state(struct task_call *call, struct error *err)
{
    bool disabled = false;
    const char *name = json_required_text(call->payload, "name", err);
    return name && task_read_choice(call->payload, "state", "active", "disabled", &disabled, err)
               ? domain_admin_set_disabled(call->site, call->caller, name, disabled, err)
               : NULL;
}

static json_t *set_default(struct task_call *call, struct error *err)
{
    const char *name = json_required_text(call->payload, "name", err);
    const struct origin *previous = domain_default(call->site);
    json_t *domain = name ? domain_admin_set_default(call->site, call->caller, name, err) : NULL;
    if (domain)
        json_set_text(domain, "previous", previous->name);
    return domain;
}

static json_t *purge(struct task_call *call, struct error *err)
{
    const char *name = json_required_text(call->payload, "name", err);
    json_t *removed = name ? domain_remove(call->site, call->caller, name, NULL, err) : NULL;
    if (!removed && err->code == ERR_CONFLICT) {
        const struct origin *origin = domain_named(call->site, name);
        if (origin && !origin->disabled_at)
            call->code = origin == domain_default(call->site) ? "isDefault" : "notDisabled";
    }
    return removed;
}

static json_t *present_purge(const struct task_call *call, const json_t *removed)
{
    (void)call;
    json_t *payload = json_pack("{s:s}", "name", json_member_text(removed, "name"));
    wire_set_time(payload, "purgedAt", clock_now());
    return payload;
}

/* An instance is an edge server that takes copies, and no such server can register here. */
static json_t *assign(struct task_call *call, struct error *err)
{
    const char *instance = json_required_text(call->payload, "instanceId", err);
    if (!instance ||
        !domain_admin_find(call->site, call->caller, json_member_text(call->payload, "domain"), err))
        return NULL;
    call->code = "unknownInstance";
    return fail_null(err, ERR_NOT_FOUND,
                     "there is no instance \"%.100s\": this site serves all its domains itself", instance);
}

#define UNKNOWN                                       \
    {                                                 \
        ERR_NOT_FOUND, "did-management:unknownDomain" \
    }

const struct task domain_tasks[] = {
    { DID_TASK("me/domains/0.1"), "listDomains", "", .present = present_mine },
    { DID_TASK("domain/list/0.1"), "listAllDomains", "status?", list_all, .present = present_list },
    { DID_TASK("domain/create/0.1"), "addDomain", "name label? setAsDefault?", create, present_entry,
      TASK_CODES({ ERR_CONFLICT, "domainExists" }, { ERR_INVALID, "invalidName" }) },
    { DID_TASK("domain/update/0.1"), "changeDomain", "name label?", update, present_entry,
      TASK_CODES(UNKNOWN) },
    { DID_TASK("domain/set-state/0.1"), "changeDomain", "name state", set_state, present_entry,
      TASK_CODES(UNKNOWN, { ERR_CONFLICT, "isDefault" }) },
    { DID_TASK("domain/set-default/0.1"), "changeDomain", "name", set_default, present_entry,
      TASK_CODES(UNKNOWN, { ERR_CONFLICT, "domainDisabled" }) },
    { DID_TASK("domain/purge/0.1"), "removeDomain", "name purgeServers?", purge, present_purge,
      TASK_CODES(UNKNOWN) },
    { DID_TASK("domain/assign/0.1"), "changeDomain", "domain instanceId", assign, TASK_CODES(UNKNOWN) },
    { DID_TASK("domain/unassign/0.1"), "changeDomain", "domain instanceId", assign, TASK_CODES(UNKNOWN) },
    { 0 },
};
