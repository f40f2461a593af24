#include "cli/target.h"

#include "ops/files.h"

const struct limits *target_limits(struct invocation *call, struct error *err)
{
    return call_site(call, err) ? &call->site->settings.limits : NULL;
}

json_t *target_upload(struct invocation *call, const struct upload *upload, struct error *err)
{
    return call_site(call, err) ? hosting_upload(call->site, &call->caller, upload, err) : NULL;
}

json_t *target_list(struct invocation *call, const struct listing *listing, struct error *err)
{
    return call_site(call, err) ? hosting_list(call->site, &call->caller, listing, err) : NULL;
}

json_t *target_info(struct invocation *call, const char *path, struct error *err)
{
    return call_site(call, err) ? hosting_info(call->site, &call->caller, path, err) : NULL;
}

json_t *target_rollback(struct invocation *call, const char *path, struct error *err)
{
    return call_site(call, err) ? hosting_rollback(call->site, &call->caller, path, err) : NULL;
}

json_t *target_set_disabled(struct invocation *call, const char *path, bool disabled, struct error *err)
{
    return call_site(call, err) ? hosting_set_disabled(call->site, &call->caller, path, disabled, err) : NULL;
}

json_t *target_delete(struct invocation *call, const char *path, struct error *err)
{
    return call_site(call, err) ? hosting_delete(call->site, &call->caller, path, err) : NULL;
}

json_t *target_purge(struct invocation *call, const char *path, struct error *err)
{
    return call_site(call, err) ? hosting_purge(call->site, &call->caller, path, err) : NULL;
}

json_t *target_change_owner(struct invocation *call, const char *path, const char *owner, bool nested,
                            struct error *err)
{
    return call_site(call, err) ? hosting_change_owner(call->site, &call->caller, path, owner, nested, err)
                                : NULL;
}

json_t *target_access_add(struct invocation *call, const struct grant *grant, struct error *err)
{
    return call_site(call, err) ? access_add(call->site, &call->caller, grant, err) : NULL;
}

json_t *target_access_update(struct invocation *call, const struct grant *grant, struct error *err)
{
    return call_site(call, err) ? access_update(call->site, &call->caller, grant, err) : NULL;
}

json_t *target_access_remove(struct invocation *call, const char *did, struct error *err)
{
    return call_site(call, err) ? access_remove(call->site, &call->caller, did, err) : NULL;
}

json_t *target_access_list(struct invocation *call, struct error *err)
{
    return call_site(call, err) ? access_list(call->site, &call->caller, err) : NULL;
}

bool target_read_log(struct invocation *call, const char *path, bool with_pending, struct buffer *log,
                     struct error *err)
{
    return call_site(call, err) && hosting_read_log(call->site, &call->caller, path, with_pending, log, err);
}

json_t *target_file_put(struct invocation *call, const char *path, const char *name, struct bytes content,
                        struct error *err)
{
    return call_site(call, err) ? files_put(call->site, &call->caller, path, name, content, err) : NULL;
}

json_t *target_file_delete(struct invocation *call, const char *path, const char *name, struct error *err)
{
    return call_site(call, err) ? files_delete(call->site, &call->caller, path, name, err) : NULL;
}

json_t *target_whois_delete(struct invocation *call, const char *path, struct error *err)
{
    return call_site(call, err) ? files_delete_whois(call->site, &call->caller, path, err) : NULL;
}
