#include "crypto/jose.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/limits.h"

/* Room for the longest key id twice over, or for a chain of certificates. */
#define MAX_HEADER_BYTES (64 * KIB)
#define MAX_HEADER_DEPTH 16

bool jose_get(const json_t *object, const char *name, struct buffer *out, struct error *err)
{
    const json_t *value = json_object_get(object, name);
    if (!json_is_string(value))
        return fail(err, ERR_INVALID, "\"%s\" is missing, or is not a string", name);
    if (!base64url_decode(json_bytes(value), out))
        return fail(err, ERR_INVALID, "\"%s\" is not base64url without padding", name);
    return true;
}

bool jose_get_exact(const json_t *object, const char *name, uint8_t *out, size_t len, struct error *err)
{
    AUTO(buffer_free) struct buffer decoded = { 0 };
    if (!jose_get(object, name, &decoded, err))
        return false;
    if (decoded.len != len)
        return fail(err, ERR_INVALID, "\"%s\" must hold %zu bytes, not %zu", name, len, decoded.len);
    memcpy(out, buffer_view(&decoded).data, len);
    return true;
}

void jose_set(json_t *object, const char *name, struct bytes value)
{
    AUTO(buffer_free) struct buffer encoded = { 0 };
    base64url_encode(&encoded, value);
    json_set_text(object, name, buffer_view(&encoded).text);
}

json_t *jose_read_header(struct bytes encoded, struct error *err)
{
    if (encoded.len > MAX_HEADER_BYTES)
        return fail_null(err, ERR_INVALID, "the protected header is longer than %d KiB",
                         (int)(MAX_HEADER_BYTES / KIB));
    AUTO(buffer_free) struct buffer text = { 0 };
    if (encoded.len == 0 || !base64url_decode(encoded, &text))
        return fail_null(err, ERR_INVALID,
                         "the protected header is missing, or is not base64url without padding");
    json_auto_t *header = json_read(buffer_view(&text), MAX_HEADER_DEPTH, err);
    if (!header) {
        error_wrap(err, ERR_INVALID, "the protected header");
        return NULL;
    }
    if (!json_is_object(header))
        return fail_null(err, ERR_INVALID, "the protected header is not a JSON object");
    if (json_object_get(header, "crit"))
        return fail_null(err, ERR_INVALID,
                         "the protected header demands extensions (\"crit\"), and none is supported");
    return json_incref(header);
}

void jose_write_json(struct buffer *out, const json_t *value)
{
    AUTO(buffer_wipe) struct buffer text = { 0 };
    json_write(&text, value);
    base64url_encode(out, buffer_view(&text));
}
