#include "cli/remote/target.h"

#include <stdlib.h>

#include "api/operation.h"
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/remote/login_credential.h"
#include "cli/remote/login_identity.h"
#include "cli/remote/remote_control.h"
#include "cli/remote/remote_site.h"
#include "cli/remote/target_domain.h"
#include "cli/term/output.h"
#include "cli/term/run_as.h"
#include "net/client/remote_call.h"
#include "net/client/remote_hosting.h"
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
    if (remote == &reach->remote && remote_site_token())
        return remote_site_open_by_token(call, place, remote, err);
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
    if ((*remote)->did)
        return true;
    if (!remote_site_place(server, &place, err))
        return false;
    AUTO(text_free) char *dialled = NULL;
    if (!connect_to(call, &place, *remote, err)) {
        if (!(*remote)->is_other_domain)
            return false;

        /* The login goes straight to the domain that has the site's DID, so this one cannot borrow it. */
        dialled = site_name_of(&place);
        location_free(&place);
        location_join(&(*remote)->location, "", &place);
        if (!connect_to(call, &place, *remote, err))
            return false;
    }
    const char *domain = call->domain ? call->domain : dialled;
    return !call->takes_path || (call->lists_domains && !domain) || target_domain_enter(*remote, domain, err);
}

struct remote *target_reached(struct invocation *call)
{
    return call->reach && reach_of(call)->remote.did ? &reach_of(call)->remote : NULL;
}

const struct limits *target_limits(struct invocation *call, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? &remote->limits : &call->site->settings.limits;
}

json_t *target_call(struct invocation *call, const char *name, json_t *arguments, struct error *err)
{
    json_auto_t *taken = arguments ? arguments : json_object();
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_call(remote, name, taken, err)
                  : operation_run(operation_named(name), call->site, &call->caller, taken, err);
}

void argument_set_word(json_t *arguments, const char *name, const char *typed)
{
    AUTO(text_free) char *word = typed ? input_trim(typed) : NULL;
    if (word)
        json_set_text(arguments, name, word);
}

json_t *argument_word(const char *name, const char *typed)
{
    json_t *arguments = json_object();
    argument_set_word(arguments, name, typed);
    return arguments;
}

json_t *argument_text(const char *name, const char *text)
{
    return json_pack("{s:s?}", name, text);
}

json_t *argument_places(struct invocation *call, const char *path)
{
    return json_pack("{s:s?, s:o*}", "path", path, "everywhere",
                     call_has(call, "everywhere") ? json_true() : NULL);
}

/* The operation would count too, but in silence. A failure to count must not hide the DIDs. */
json_t *target_call_counted(struct invocation *call, const char *name, json_t *arguments, struct error *err)
{
    json_auto_t *taken = arguments;
    struct remote *remote;
    struct error ignored;
    if (!target_find(call, &remote, err))
        return NULL;
    bool counted = remote || counts_catch_up(call->site, output_progress, &ignored);
    (void)counted;
    return target_call(call, name, json_incref(taken), err);
}

json_t *target_info(struct invocation *call, const char *path, struct error *err)
{
    return target_call_counted(call, "describeDid", argument_text("path", path), err);
}

/* For a row with no `run`, whose function is called directly when the site is on this computer. */
static bool find_admitted(struct invocation *call, const char *name, struct remote **remote,
                          struct error *err)
{
    return target_find(call, remote, err) &&
           (*remote || operation_admit(operation_named(name), &call->caller, err));
}

json_t *target_upload(struct invocation *call, const struct upload *upload, struct error *err)
{
    struct remote *remote;
    if (!find_admitted(call, upload->reserve ? "registerDid" : "publishLog", &remote, err))
        return NULL;
    return remote ? remote_upload(remote, upload, err)
                  : hosting_upload(call->site, &call->caller, upload, err);
}

bool target_read_log(struct invocation *call, const char *path, bool with_pending, struct buffer *log,
                     struct error *err)
{
    struct remote *remote;
    if (!find_admitted(call, "readLog", &remote, err))
        return false;
    return remote ? remote_read_log(remote, path, with_pending, log, err)
                  : hosting_read_log(call->site, &call->caller, path, with_pending, log, err);
}

json_t *target_file_put(struct invocation *call, const char *path, const char *name, struct bytes content,
                        struct error *err)
{
    struct remote *remote;
    if (!find_admitted(call, "publishFile", &remote, err))
        return NULL;
    return remote ? remote_file(remote, "publishFile", path, name, content, err)
                  : files_put(call->site, &call->caller, path, name, content, err);
}

json_t *target_file_delete(struct invocation *call, const char *path, const char *name, struct error *err)
{
    struct remote *remote;
    if (!find_admitted(call, "deleteFile", &remote, err))
        return NULL;
    return remote ? remote_file(remote, "deleteFile", path, name, (struct bytes){ 0 }, err)
                  : files_delete(call->site, &call->caller, path, name, err);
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

    if (remote->has_scoped_token)
        return fail_null(err, ERR_FORBIDDEN,
                         "no scoped token may do this; log in, and leave DIDPRESS_TOKEN unset");

    /* A credential logs in, but the keys of DIDs derive from the user's own phrase. */
    if (!need_identity(reach, err)) {
        if (err->code != ERR_UNAUTHENTICATED)
            return NULL;
        return fail_null(
            err, ERR_UNAUTHENTICATED,
            "a login key holds no keys for DIDs; let the site hold a new DID's keys with \"create "
            "--site-keys\", or keep keys on this computer by running \"didpress login\" with no file");
    }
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
