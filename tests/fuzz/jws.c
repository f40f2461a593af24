/* Compact tokens, and the signed layer of DIDComm. */
#include <stdlib.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/limits.h"
#include "crypto/jws.h"
#include "envelope/envelope.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct private_key key;

static void read_token(struct bytes token)
{
    struct error err;
    AUTO(jws_free) struct jws jws = { 0 };
    if (jws_parse(token, DEFAULT_JSON_DEPTH, &jws, &err) && jws_verify(&jws, &key.public, &err))
        abort(); /* nothing was ever signed with this key */
}

static void unpack(struct bytes text)
{
    struct error err;
    AUTO(unpacked_free) struct unpacked got = { 0 };
    if (envelope_unpack(&(struct identity){ 0 }, text, DEFAULT_JSON_DEPTH, &got, &err) &&
        !json_member_text(got.message, "id"))
        abort();
}

/* Mutation seldom gets through base64, so the input is also tried as a decoded header. */
static void read_as_header(struct bytes header)
{
    AUTO(buffer_free) struct buffer encoded = { 0 };
    base64url_encode(&encoded, header);
    AUTO(buffer_free) struct buffer text = { 0 };
    buffer_format(&text, "%s.e30.AA", buffer_view(&encoded).text);
    read_token(buffer_view(&text));
    buffer_truncate(&text, 0);
    buffer_format(&text, "{\"protected\":\"%s\",\"payload\":\"e30\",\"signature\":\"%085dA\"}",
                  buffer_view(&encoded).text, 0);
    unpack(buffer_view(&text));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (key.len == 0) {
        runtime_start();
        private_key_generate(KEY_P256, &key);
    }
    struct bytes input = bytes_of(data, size);
    read_token(input);
    unpack(input);
    read_as_header(input);
    return 0;
}
