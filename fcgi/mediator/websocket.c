#include "mediator/websocket.h"

#include <libwebsockets.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/limits.h"
#include "base/text.h"
#include "methods/messaging.h"
#include "net/http/transfer.h"

#define TIMEOUT_MS 20000
#define MAX_MESSAGE_BYTES ((size_t)10 * MIB)

/* Messages arrive while we wait to send. They are still at the mediator, so those past this can be let go. */
#define MAX_WAITING_BYTES ((size_t)MIB)
#define MAX_WAITING 64

/* The library sizes a table by this, and by default takes the process's limit, which may be a million. */
#define DESCRIPTORS 16
#define CHUNK_BYTES 16384

struct websocket {
    struct lws_context *context;
    struct lws *connection; /* NULL once it has ended */
    lws_retry_bo_t pings;
    lws_sorted_usec_list_t alarm;
    char *authorization;
    bool open;
    struct error end; /* why it ended */

    struct buffer sending; /* LWS_PRE bytes for the library, and then the message */
    struct buffer arriving;
    bool skipping;
    bool overflowed;
    struct buffer waiting[MAX_WAITING];
    size_t waiting_count;
    size_t waiting_bytes;
};

static void note_end(struct websocket *socket, const char *opening, struct bytes reason)
{
    if (socket->end.code == ERR_NONE)
        error_set(&socket->end, ERR_UNREACHABLE, "%s%s%.*s", opening, reason.len ? ": " : "", (int)reason.len,
                  reason.text ? reason.text : "");
}

static void take_part(struct websocket *socket, struct lws *connection, struct bytes part)
{
    if (socket->arriving.len == 0 &&
        (socket->waiting_count == MAX_WAITING || socket->waiting_bytes > MAX_WAITING_BYTES))
        socket->skipping = true;
    socket->skipping |= socket->arriving.len + part.len > MAX_MESSAGE_BYTES;
    if (!socket->skipping)
        buffer_add(&socket->arriving, part);
    if (!lws_is_final_fragment(connection))
        return;
    if (socket->skipping) {
        buffer_free(&socket->arriving);
        socket->overflowed = true;
        socket->skipping = false;
        return;
    }
    socket->waiting_bytes += socket->arriving.len;
    socket->waiting[socket->waiting_count++] = socket->arriving;
    socket->arriving = (struct buffer){ 0 };
}

static int write_message(struct websocket *socket, struct lws *connection)
{
    if (socket->sending.len == 0)
        return 0;
    size_t length = socket->sending.len - LWS_PRE;
    int written = lws_write(connection, socket->sending.data + LWS_PRE, length, LWS_WRITE_TEXT);
    buffer_free(&socket->sending);
    return written < (int)length ? -1 : 0;
}

static int add_authorization(const struct websocket *socket, struct lws *connection, unsigned char **at,
                             size_t room)
{
    return lws_add_http_header_by_name(connection, (const unsigned char *)"Authorization:",
                                       (const unsigned char *)socket->authorization,
                                       (int)strlen(socket->authorization), at, *at + room)
               ? -1
               : 0;
}

static void note_close(struct websocket *socket, struct bytes frame)
{
    AUTO(text_free) char *opening = text_format("the mediator closed the socket with code %d",
                                                frame.len < 2 ? 1005 : frame.data[0] << 8 | frame.data[1]);
    note_end(socket, opening, bytes_after(frame, frame.len < 2 ? frame.len : 2));
}

static int on_event(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in,
                    size_t len)
{
    (void)user;
    struct websocket *socket = connection ? lws_context_user(lws_get_context(connection)) : NULL;
    if (!socket)
        return 0;
    switch (reason) {
    case LWS_CALLBACK_CLIENT_APPEND_HANDSHAKE_HEADER:
        return add_authorization(socket, connection, in, len);
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        socket->open = true;
        return 0;
    case LWS_CALLBACK_CLIENT_RECEIVE:
        take_part(socket, connection, bytes_of(in, len));
        return 0;
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        return write_message(socket, connection);
    case LWS_CALLBACK_WS_PEER_INITIATED_CLOSE:
        note_close(socket, bytes_of(in, len));
        return 0;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
    case LWS_CALLBACK_CLIENT_CLOSED:
        note_end(socket,
                 socket->open ? "the socket to the mediator was cut, or went silent"
                              : "the socket to the mediator did not open",
                 bytes_of_text(in && !socket->open ? in : ""));
        socket->connection = NULL;
        return 0;
    default:
        return 0;
    }
}

/* Without this, the library goes back to sleep after its timer. */
static void wake(lws_sorted_usec_list_t *alarm)
{
    lws_cancel_service(lws_container_of(alarm, struct websocket, alarm)->context);
}

static bool serve(struct websocket *socket, int64_t timeout_ms, struct error *err)
{
    if (socket->connection) {
        lws_sul_schedule(socket->context, 0, &socket->alarm, wake,
                         (timeout_ms > 0 ? timeout_ms : 0) * LWS_US_PER_MS + 1);
        if (lws_service(socket->context, 0) >= 0 && socket->connection)
            return true;
    }
    note_end(socket, "the socket to the mediator did not open", bytes_of_text(""));
    *err = socket->end;
    return false;
}

static bool create_context(struct websocket *socket, bool tls, struct error *err)
{
    static const struct lws_protocols protocols[] = {
        { .name = "didcomm", .callback = on_event, .rx_buffer_size = CHUNK_BYTES }, { 0 }
    };
    struct lws_context_creation_info info = {
        .port = CONTEXT_PORT_NO_LISTEN,
        .protocols = protocols,
        .gid = (__typeof__(info.gid))-1,
        .uid = (__typeof__(info.uid))-1,
        .user = socket,
        .options = tls ? LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT : 0,
        .client_ssl_ca_filepath = transfer_authorities(),
        .ssl_client_options_set = SSL_OP_NO_TLSv1 | SSL_OP_NO_TLSv1_1,
        .fd_limit_per_thread = DESCRIPTORS,
        .pt_serv_buf_size = CHUNK_BYTES,
        .timeout_secs = TIMEOUT_MS / 1000,
    };

    /* The library would send every socket to this proxy, even one for localhost. */
    unsetenv("http_proxy");
    lws_set_log_level(0, NULL);
    socket->context = lws_create_context(&info);
    return socket->context ||
           fail(err, ERR_UNREACHABLE,
                "libwebsockets did not start; is the file of trusted certificates readable?");
}

static bool connect_to(struct websocket *socket, const struct socket_address *address, struct error *err)
{
    /* No origin and no subprotocol: the mediator refuses the first, and knows none of the second. */
    struct lws_client_connect_info info = {
        .context = socket->context,
        .address = address->tls ? address->host : "127.0.0.1",
        .port = address->port,
        .path = address->path,
        .host = address->authority,
        .ssl_connection = address->tls ? LCCSCF_USE_SSL : 0,
        .local_protocol_name = "didcomm",
        .alpn = "http/1.1",
        .retry_and_idle_policy = &socket->pings,
        .pwsi = &socket->connection,
    };
    info.ssl_connection |= LCCSCF_HTTP_NO_FOLLOW_REDIRECT;
    lws_client_connect_via_info(&info);
    for (int64_t deadline = clock_monotonic_ms() + TIMEOUT_MS; !socket->open;) {
        if (clock_monotonic_ms() > deadline)
            return fail(err, ERR_UNREACHABLE, "the socket to the mediator did not open in %d seconds",
                        TIMEOUT_MS / 1000);
        if (!serve(socket, deadline - clock_monotonic_ms(), err) && !socket->open)
            return false;
    }
    return true;
}

struct websocket *websocket_open(const char *url, const char *token, int64_t ping_after, struct error *err)
{
    AUTO(socket_address_free) struct socket_address address = { 0 };
    struct websocket *socket = memory_new(1, sizeof *socket);
    socket->authorization = text_format("Bearer %s", token);
    socket->pings = (lws_retry_bo_t){ .secs_since_valid_ping = (uint16_t)ping_after,
                                      .secs_since_valid_hangup = (uint16_t)(2 * ping_after + 1) };
    if (!messaging_read_socket(url, &address, err) || !create_context(socket, address.tls, err) ||
        !connect_to(socket, &address, err))
        websocket_close(&socket);
    return socket;
}

void websocket_close(struct websocket **closing)
{
    struct websocket *socket = *closing;
    if (!socket)
        return;
    if (socket->context) {
        lws_sul_cancel(&socket->alarm);
        lws_context_destroy(socket->context);
    }
    text_free(&socket->authorization);
    buffer_free(&socket->sending);
    buffer_free(&socket->arriving);
    for (size_t i = 0; i < socket->waiting_count; i++)
        buffer_free(&socket->waiting[i]);
    free(socket);
    *closing = NULL;
}

bool websocket_send(struct websocket *socket, struct bytes text, struct error *err)
{
    static const char padding[LWS_PRE];
    buffer_add(&socket->sending, bytes_of(padding, sizeof padding));
    buffer_add(&socket->sending, text);
    if (socket->connection)
        lws_callback_on_writable(socket->connection);
    for (int64_t deadline = clock_monotonic_ms() + TIMEOUT_MS; socket->sending.len > 0;) {
        if (clock_monotonic_ms() > deadline)
            return fail(err, ERR_UNREACHABLE, "the mediator has read nothing for %d seconds",
                        TIMEOUT_MS / 1000);
        if (!serve(socket, deadline - clock_monotonic_ms(), err))
            return false;
    }
    return true;
}

bool websocket_receive(struct websocket *socket, int64_t timeout_ms, struct buffer *text, struct error *err)
{
    /* What came just before the end may say why it ended. */
    bool alive = socket->waiting_count > 0 || serve(socket, timeout_ms, err);
    if (socket->waiting_count == 0)
        return alive;
    *text = socket->waiting[0];
    socket->waiting_bytes -= text->len;
    memmove(socket->waiting, socket->waiting + 1, --socket->waiting_count * sizeof *socket->waiting);
    return true;
}

bool websocket_take_overflow(struct websocket *socket)
{
    bool overflowed = socket->overflowed;
    socket->overflowed = false;
    return overflowed;
}
