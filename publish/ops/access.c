#include "ops/access.h"

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "ops/change.h"
#include "store/access.h"
#include "store/sessions.h"

#define MAX_LABEL 256
#define MAX_CONTEXTS 256
#define MAX_CONTEXT_NAME 64

static bool set_label(json_t *entry, const char *label, struct error *err)
{
    if (strlen(label) > MAX_LABEL || utf8_valid_length(bytes_of_text(label)) < strlen(label))
        return fail(err, ERR_INVALID, "a label is UTF-8 text of at most %d bytes", MAX_LABEL);
    json_set_text(entry, "label", label);
    return true;
}

static bool set_contexts(json_t *entry, const json_t *contexts, struct error *err)
{
    if (!json_is_array(contexts) || json_array_size(contexts) > MAX_CONTEXTS)
        return fail(err, ERR_INVALID, "the contexts must be a list of at most %d names", MAX_CONTEXTS);
    for (size_t i = 0; i < json_array_size(contexts); i++) {
        const char *name = json_text(json_array_get(contexts, i));
        if (!name || !*name || strlen(name) > MAX_CONTEXT_NAME)
            return fail(err, ERR_INVALID, "a context's name is a string of 1 to %d characters",
                        MAX_CONTEXT_NAME);
    }
    json_object_set(entry, "contexts", (json_t *)contexts);
    return true;
}

static bool set_role(json_t *entry, const char *name, struct error *err)
{
    enum role role;
    if (!role_parse(name, &role, err))
        return false;
    json_set_text(entry, "role", role_name(role));
    return true;
}

static void set_quota(json_t *entry, const char *name, int64_t quota)
{
    if (quota != QUOTA_UNCHANGED)
        json_object_set_new(entry, name, quota < 0 ? json_null() : json_integer(quota));
}

/* The role alone would not show that an admin's context limit was lifted. */
static void describe_rights(struct buffer *out, const json_t *entry)
{
    static const char *const limits[] = { "contexts", "max_dids", "max_bytes" };
    buffer_format(out, "%s", json_member_text(entry, "role"));
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        const json_t *limit = json_object_get(entry, limits[i]);
        if (json_is_integer(limit) || json_array_size(limit) > 0) {
            buffer_format(out, " %s=", limits[i]);
            json_write(out, limit);
        }
    }
}

static json_t *apply(struct change *change, json_t *entry, const struct grant *grant, const char *action,
                     struct error *err)
{
    if ((grant->role && !set_role(entry, grant->role, err)) ||
        (grant->label && !set_label(entry, grant->label, err)) ||
        (grant->contexts && !set_contexts(entry, grant->contexts, err)))
        return NULL;
    set_quota(entry, "max_dids", grant->max_dids);
    set_quota(entry, "max_bytes", grant->max_bytes);
    AUTO(buffer_free) struct buffer rights = { 0 };
    describe_rights(&rights, entry);
    if (!stored_access_save(change->site->store, entry, err) ||
        !change_record(change, action, json_member_text(entry, "did"), rights.text, err))
        return NULL;
    return change_conclude(change, entry, err);
}

/* The entry, or JSON null, with the lock held. */
static json_t *begin_on(struct change *change, struct site *site, const struct caller *caller,
                        const char *did, struct error *err)
{
    if (!caller_require_admin(caller, err) || !change_begin(change, site, caller, err))
        return NULL;
    return stored_access_find(site->store, did, err);
}

static bool require_listed(const json_t *entry, const char *did, struct error *err)
{
    return entry &&
           (!json_is_null(entry) || fail(err, ERR_NOT_FOUND, "%.250s is not on the access list", did));
}

json_t *access_add(struct site *site, const struct caller *caller, const struct grant *grant,
                   struct error *err)
{
    AUTO(text_free) char *did = input_trim(grant->did ? grant->did : "");
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *listed = begin_on(&change, site, caller, did, err);
    if (!listed)
        return NULL;
    if (!did_is_valid(did))
        return fail_null(err, ERR_INVALID,
                         "\"%.250s\" is not a DID, such as did:key:z6Mk...; leave out any #fragment", did);
    if (!grant->role)
        return fail_null(err, ERR_INVALID, "a new entry needs a role, such as owner or admin");
    if (!json_is_null(listed))
        return fail_null(err, ERR_CONFLICT, "an entry for %.250s already exists; update that instead", did);

    /* Tokens from before it was removed must not come back to life. */
    if (!sessions_revoke_did(site->store, did, err))
        return NULL;
    json_auto_t *entry =
        json_pack("{s:s, s:n, s:n, s:[], s:n, s:n, s:I, s:s}", "did", did, "role", "label", "contexts",
                  "max_dids", "max_bytes", "created_at", (json_int_t)change.now, "created_by", caller->did);
    return apply(&change, entry, grant, "add-access", err);
}

json_t *access_update(struct site *site, const struct caller *caller, const struct grant *grant,
                      struct error *err)
{
    AUTO(text_free) char *did = input_trim(grant->did ? grant->did : "");
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *entry = begin_on(&change, site, caller, did, err);
    return require_listed(entry, did, err) ? apply(&change, entry, grant, "update-access", err) : NULL;
}

json_t *access_remove(struct site *site, const struct caller *caller, const char *did, struct error *err)
{
    AUTO(text_free) char *trimmed = input_trim(did);
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *entry = begin_on(&change, site, caller, trimmed, err);
    if (!require_listed(entry, trimmed, err))
        return NULL;
    if (!caller->local && text_equal(caller->did, trimmed))
        return fail_null(err, ERR_CONFLICT, "cannot delete your own ACL entry");
    if (!stored_access_delete(site->store, trimmed, err) ||
        !change_record(&change, "remove-access", trimmed, NULL, err))
        return NULL;
    json_auto_t *result = json_pack("{s:s}", "did", trimmed);
    return change_conclude(&change, result, err);
}

json_t *access_list(struct site *site, const struct caller *caller, struct error *err)
{
    json_t *entries = caller_require_admin(caller, err) ? stored_access_list(site->store, err) : NULL;
    return entries ? json_pack("{s:o}", "entries", entries) : NULL;
}
