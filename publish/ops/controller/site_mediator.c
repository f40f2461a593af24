#include "ops/controller/site_mediator.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/messaging.h"
#include "ops/access/known_documents.h"
#include "ops/controller/control_site.h"

#define SERVICE_ID "#mediator"

bool site_mediator_current(struct site *site, char **did, struct error *err)
{
    json_auto_t *document = known_documents_resolve(site, site->did, err);
    if (!document)
        return false;
    text_free(did);
    *did = text_copy(messaging_mediator_of(document, NULL));
    return true;
}

/* Senders, and the mediator when it routes a forward, take the first messaging service that they find. */
static void move_others_behind(json_t *edit, const json_t *services)
{
    json_t *moved = json_array();
    for (size_t i = 0; i < json_array_size(services); i++) {
        json_t *service = json_array_get(services, i);
        if (!text_equal(json_member_text(service, "type"), "DIDCommMessaging"))
            continue;
        json_array_append(moved, json_object_get(service, "id"));
        json_array_append_new(json_object_get(edit, "add_services"), json_deep_copy(service));
    }
    json_object_set_new(edit, "remove_services", moved);
}

static json_t *edit_for(const json_t *document, const char *did)
{
    const char *service_id = NULL;
    bool has_one = messaging_mediator_of(document, &service_id) != NULL;
    if (!did)
        return has_one ? json_pack("{s:[s?]}", "remove_services", service_id) : json_object();
    json_t *edit = json_pack("{s:[{s:s, s:s, s:[{s:s, s:[s]}]}]}", "add_services", "id",
                             has_one && service_id ? service_id : SERVICE_ID, "type", "DIDCommMessaging",
                             "serviceEndpoint", "uri", did, "accept", "didcomm/v2");
    if (!has_one)
        move_others_behind(edit, json_object_get(document, "service"));
    return edit;
}

json_t *site_mediator_set(struct site *site, const struct caller *caller, const char *did, struct error *err)
{
    if (caller->kind != CALLER_LOCAL)
        return fail_null(err, ERR_FORBIDDEN, "the mediator is set on the site's own machine");
    AUTO(site_control_close) struct site_control control = { 0 };
    json_auto_t *current = site_control_open_own_did(&control, site, caller, err);
    if (!current)
        return NULL;
    json_auto_t *edit = edit_for(json_object_get(current, "document"), did);
    return control_update(&control.host, &(struct control_request){ .path = SITE_DID_PATH, .edit = edit },
                          err);
}

/* A lock of this kind can be looked at without being taken, so a look never keeps the process from starting.
 */
static struct flock whole_file(void)
{
    return (struct flock){ .l_type = F_WRLCK, .l_whence = SEEK_SET };
}

int site_mediator_claim(const struct site *site, struct error *err)
{
    AUTO(text_free) char *path = site_file(site, MEDIATOR_LOCK);
    struct flock lock = whole_file();
    int fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (fd >= 0 && fcntl(fd, F_OFD_SETLK, &lock) == 0)
        return fd;
    if (fd >= 0 && (errno == EAGAIN || errno == EACCES))
        error_set(err, ERR_CONFLICT,
                  "another didpress-mediator is running for %s, and a site can have only one", site->home);
    else
        error_set_system(err, "cannot lock %s", path);
    descriptor_close(&fd);
    return -1;
}

/* It is only news, so a failure to write it stops nothing. */
void site_mediator_report(int lock, const struct mediator_state *state)
{
    ssize_t written = pwrite(lock, state, sizeof *state, 0);
    (void)written;
}

static bool read_state(const struct site *site, struct mediator_state *state)
{
    AUTO(text_free) char *path = site_file(site, MEDIATOR_LOCK);
    AUTO(descriptor_close) int fd = open(path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    struct flock lock = whole_file();
    *state = (struct mediator_state){ 0 };
    if (fd < 0 || pread(fd, state, sizeof *state, 0) < (ssize_t)offsetof(struct mediator_state, earlier))
        *state = (struct mediator_state){ 0 };
    state->last_error[sizeof state->last_error - 1] = '\0';
    text_make_printable(state->last_error);
    return fd >= 0 && fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

bool site_mediator_is_running(const struct site *site)
{
    struct mediator_state state;
    return read_state(site, &state);
}

struct mediator_counts site_mediator_lifetime_counts(const struct site *site)
{
    struct mediator_state state;
    read_state(site, &state);
    return (struct mediator_counts){ .connections = state.earlier.connections + state.connections,
                                     .handled = state.earlier.handled + state.handled,
                                     .dropped = state.earlier.dropped + state.dropped,
                                     .refused = state.earlier.refused + state.refused };
}

static json_t *time_or_null(int64_t seconds)
{
    return seconds > 0 ? json_integer(seconds) : json_null();
}

json_t *site_mediator_status(struct site *site, const struct caller *caller, const json_t *body,
                             struct error *err)
{
    (void)body;
    AUTO(text_free) char *did = NULL;
    if (!caller_require_admin(caller, err) || !site_mediator_current(site, &did, err))
        return NULL;
    struct mediator_state state;
    bool running = read_state(site, &state) && did;
    const char *name = !did ? "unset" : !running ? "stopped" : state.connected ? "connected" : "connecting";
    if (!running)
        state = (struct mediator_state){ 0 };
    return json_pack("{s:s?, s:s, s:o, s:I, s:I, s:I, s:I, s:s?, s:o}", "mediator", did, "state", name,
                     "since", time_or_null(state.since), "connections", (json_int_t)state.connections,
                     "handled", (json_int_t)state.handled, "dropped", (json_int_t)state.dropped, "refused",
                     (json_int_t)state.refused, "last_error", *state.last_error ? state.last_error : NULL,
                     "last_error_at", time_or_null(state.last_error_at));
}
