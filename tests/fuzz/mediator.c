/* What a mediator's document and messages may hold. A socket with no TLS is on localhost, and text is
 * printable. */
#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "envelope/routing.h"
#include "methods/document.h"
#include "methods/messaging.h"
#include "support/target.h"

static void try_document(const json_t *document)
{
    struct error err;
    const char *did = messaging_mediator_of(document, NULL);
    REQUIRE(!did || did_is_valid(did));
    AUTO(mediator_places_free) struct mediator_places places = { 0 };
    AUTO(socket_address_free) struct socket_address address = { 0 };
    if (!messaging_find_places(document, &places, &err))
        return;
    REQUIRE(messaging_read_socket(places.socket, &address, &err));
    REQUIRE(address.tls || text_equal(address.host, "localhost"));
    REQUIRE(!strpbrk(address.authority, "\r\n @") && !strpbrk(address.path, "\r\n "));
}

static void try_message(const json_t *message)
{
    struct error err;
    AUTO(text_free) char *problem = routing_describe_problem(message);
    REQUIRE(!strchr(problem, '\n') && utf8_valid_length(bytes_of_text(problem)) == strlen(problem));

    AUTO(buffer_free) struct buffer first = { 0 };
    AUTO(buffer_free) struct buffer again = { 0 };
    if (!routing_read_attachment(message, &first, &err))
        return;
    json_auto_t *forward = routing_forward("did:x:a", "did:x:b", "did:x:c", buffer_view(&first));
    REQUIRE(
        routing_read_attachment(json_array_get(json_object_get(forward, "attachments"), 0), &again, &err));
    REQUIRE(bytes_equal(buffer_view(&first), buffer_view(&again)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    json_auto_t *value = json_read_signed(bytes_of(data, size), DEFAULT_JSON_DEPTH, &err);
    try_document(value);
    try_message(value);
    return 0;
}
