#include "cli/remote/target.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/remote/login_credential.h"
#include "cli/remote/login_identity.h"
#include "cli/remote/remote_control.h"
#include "cli/remote/remote_site.h"
#include "cli/term/output.h"
#include "cli/term/run_as.h"
#include "net/client/remote_hosting.h"
#include "ops/access/apikeys.h"
#include "ops/controller/control_site.h"
#include "ops/hosting/files.h"
#include "ops/stats/counts.h"

struct absent_host {
    struct control_host host;
    struct location location;
    struct error cause;
};

struct reach {
    struct site_control local;
    struct identity identity;
    struct remote remote;
    struct remote_control control;
    struct remote_change change;

    /* Where a DID moves to. */
    struct remote other;
    struct remote_control other_control;
    struct absent_host absent;
};

static void close_remotes(struct reach *reach, bool answered)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    remote_change_end(&reach->change, answered);
    remote_site_close(&reach->other);
    remote_site_close(&reach->remote);
}

static void close_reach(struct invocation *call)
{
    struct reach *reach = call->reach;
    close_remotes(reach, call->answered);
    identity_wipe(&reach->identity);
    site_control_close(&reach->local);
    location_free(&reach->absent.location);
    free(reach);
    call->reach = NULL;
}

static struct reach *reach_of(struct invocation *call)
{
    if (!call->reach) {
        call->reach = memory_new(1, sizeof *call->reach);
        call->reach->change.lock = -1;
        call->close_reach = close_reach;
    }
    return call->reach;
}

static bool need_identity(struct reach *reach, struct error *err)
{
    return *reach->identity.did || identity_load(&reach->identity, err);
}

static bool connect_to(struct invocation *call, const struct location *place, struct remote *remote,
                       struct error *err)
{
    struct reach *reach = reach_of(call);
    AUTO(login_bundle_wipe) struct login_bundle credential = { 0 };
    remote_site_close(remote);
    if (!login_credential_find(place, &credential, err))
        return false;
    if (*credential.did)
        return remote_site_open(call, &credential.key, place, remote, err);
    return need_identity(reach, err) && remote_site_open(call, &reach->identity.key, place, remote, err);
}

bool target_find(struct invocation *call, struct remote **remote, struct error *err)
{
    const char *server = call_server(call);
    *remote = server ? &reach_of(call)->remote : NULL;
    if (!server)
        return call_site(call, err) != NULL;
    AUTO(location_free) struct location place = { 0 };
    return (*remote)->did ||
           (remote_site_place(server, &place, err) && connect_to(call, &place, *remote, err));
}

const struct limits *target_limits(struct invocation *call, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? &remote->limits : &call->site->settings.limits;
}

static json_t *abandon_unfinished(json_t *result)
{
    journal_abandon(json_member_text(result, "did"));
    return result;
}

json_t *target_upload(struct invocation *call, const struct upload *upload, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_upload(remote, upload, err)
                  : hosting_upload(call->site, &call->caller, upload, err);
}

/* The operation would count too, but in silence. A failure to count must not hide the DIDs. */
static struct site *with_fresh_counts(struct site *site)
{
    struct error ignored;
    bool counted = counts_catch_up(site, output_progress, &ignored);
    (void)counted;
    return site;
}

json_t *target_list(struct invocation *call, const struct listing *listing, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_list(remote, listing, err)
                  : hosting_list(with_fresh_counts(call->site), &call->caller, listing, err);
}

json_t *target_audit(struct invocation *call, const struct audit_filter *filter, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_audit(remote, filter, err) : audit_list(call->site, &call->caller, filter, err);
}

json_t *target_info(struct invocation *call, const char *path, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_info(remote, path, err)
                  : hosting_info(with_fresh_counts(call->site), &call->caller, path, err);
}

json_t *target_rollback(struct invocation *call, const char *path, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? abandon_unfinished(remote_rollback(remote, path, err))
                  : hosting_rollback(call->site, &call->caller, path, err);
}

json_t *target_set_disabled(struct invocation *call, const char *path, bool disabled, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_set_disabled(remote, path, disabled, err)
                  : hosting_set_disabled(call->site, &call->caller, path, disabled, err);
}

json_t *target_delete(struct invocation *call, const char *path, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? abandon_unfinished(remote_delete(remote, path, err))
                  : hosting_delete(call->site, &call->caller, path, err);
}

json_t *target_purge(struct invocation *call, const char *path, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_purge(remote, path, err) : hosting_purge(call->site, &call->caller, path, err);
}

json_t *target_change_owner(struct invocation *call, const char *path, const char *owner, bool nested,
                            struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_change_owner(remote, path, owner, nested, err)
                  : hosting_change_owner(call->site, &call->caller, path, owner, nested, err);
}

bool target_read_log(struct invocation *call, const char *path, bool with_pending, struct buffer *log,
                     struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return false;
    return remote ? remote_read_log(remote, path, with_pending, log, err)
                  : hosting_read_log(call->site, &call->caller, path, with_pending, log, err);
}

json_t *target_file_put(struct invocation *call, const char *path, const char *name, struct bytes content,
                        struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_file_put(remote, path, name, content, err)
                  : files_put(call->site, &call->caller, path, name, content, err);
}

json_t *target_file_delete(struct invocation *call, const char *path, const char *name, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_file_delete(remote, path, name, err)
                  : files_delete(call->site, &call->caller, path, name, err);
}

json_t *target_whois_delete(struct invocation *call, const char *path, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_whois_delete(remote, path, err)
                  : files_delete_whois(call->site, &call->caller, path, err);
}

json_t *target_access_add(struct invocation *call, const struct grant *grant, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_access_add(remote, grant, err) : access_add(call->site, &call->caller, grant, err);
}

json_t *target_access_update(struct invocation *call, const struct grant *grant, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_access_update(remote, grant, err)
                  : access_update(call->site, &call->caller, grant, err);
}

json_t *target_access_remove(struct invocation *call, const char *did, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_access_remove(remote, did, err)
                  : access_remove(call->site, &call->caller, did, err);
}

json_t *target_access_list(struct invocation *call, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_access_list(remote, err) : access_list(call->site, &call->caller, err);
}

json_t *target_apikey_create(struct invocation *call, const char *owner, const char *label, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_apikey_create(remote, owner, label, err)
                  : apikeys_create(call->site, &call->caller, owner, label, err);
}

json_t *target_apikey_list(struct invocation *call, const char *owner, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_apikey_list(remote, owner, err)
                  : apikeys_list(call->site, &call->caller, owner, err);
}

json_t *target_apikey_revoke(struct invocation *call, const char *id, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_apikey_revoke(remote, id, err)
                  : apikeys_revoke(call->site, &call->caller, id, err);
}

/* Without the flags that make no difference to the entry. */
static char *describe_command(const struct invocation *call)
{
    AUTO(text_free) char *name = call_name(call);
    struct buffer line = { 0 };
    buffer_add_text(&line, name);
    for (size_t i = 0; i < call->operand_count; i++)
        buffer_format(&line, " %s", call->operands[i]);
    for (const struct given_flag *given = call->flags; given < call->flags + call->flag_count; given++) {
        const char *flag = given->flag->name;
        if (!text_equal(flag, "json") && !text_equal(flag, "yes") && !text_equal(flag, "server"))
            buffer_format(&line, " --%s%s%s", flag, *given->value ? " " : "", given->value);
    }
    text_make_printable(line.text);
    return buffer_take(&line);
}

struct control_host *target_host(struct invocation *call, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    struct reach *reach = reach_of(call);
    if (!remote)
        return reach->local.host.read || site_control_open(&reach->local, call->site, &call->caller, err)
                   ? &reach->local.host
                   : NULL;

    /* A credential logs in, but the keys of DIDs derive from the user's own phrase. */
    if (!need_identity(reach, err))
        return NULL;
    if (!reach->change.command)
        remote_change_begin(&reach->change, describe_command(call), call_has(call, "dry-run"));
    reach->control.remote = remote;
    reach->control.change = &reach->change;
    return reach->control.host.read || remote_control_open(&reach->control, &reach->identity.keyring, err)
               ? &reach->control.host
               : NULL;
}

/* Stands for a site that is logged in to but out of reach, so that a move stops before it signs anything. */
static bool refuse_read(struct control_host *host, const char *path, bool with_witness, struct hosted *hosted,
                        struct error *err)
{
    (void)path;
    (void)with_witness;
    (void)hosted;
    *err = ((struct absent_host *)host)->cause;
    return false;
}

struct control_host *target_host_for_url(struct invocation *call, const char *url)
{
    struct error err;
    struct reach *reach = reach_of(call);
    const struct control_host *own = target_host(call, &err);
    AUTO(run_as_resume) bool paused = run_as_pause();
    AUTO(location_free) struct location place = { 0 };
    struct absent_host *absent = &reach->absent;
    if (!own || !remote_site_find(url, &absent->location, &place) ||
        location_equal(&absent->location, own->location))
        return NULL;
    reach->other_control = (struct remote_control){
        .remote = &reach->other,
        .change = call_server(call) ? &reach->change : NULL,
        .is_destination = true,
    };
    if (connect_to(call, &place, &reach->other, &absent->cause) &&
        remote_control_open(&reach->other_control, &reach->identity.keyring, &absent->cause))
        return &reach->other_control.host;
    absent->host = (struct control_host){ .location = &absent->location, .read = refuse_read };
    return &absent->host;
}
