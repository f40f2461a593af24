#include "methods/credentials/verify_input.h"

#include <ctype.h>

#include "base/input.h"
#include "base/json.h"
#include "methods/credentials/verifier.h"
#include "methods/credentials/verify.h"

void verify_input_free(struct verify_input *input)
{
    buffer_free(&input->storage);
    json_decref(input->values);
    *input = (struct verify_input){ 0 };
}

static struct bytes first_line(struct bytes text)
{
    const char *end = memchr(text.text, '\n', text.len);
    return bytes_of(text.text, end ? (size_t)(end - text.text) : text.len);
}

static bool is_json(struct bytes text)
{
    return bytes_start_with(text, "{") || bytes_start_with(text, "[") || bytes_start_with(text, "\"");
}

/* White space within a token is where a mail program or a terminal wrapped it. */
static json_t *read_value(struct bytes text, struct error *err)
{
    if (is_json(text))
        return json_read_signed(text, DEFAULT_JSON_DEPTH, err);
    if ((int64_t)text.len > MAX_SECURED_BYTES)
        return fail_null(err, ERR_TOO_LARGE, "a token may have %d MiB at most",
                         (int)(MAX_SECURED_BYTES / MIB));
    AUTO(buffer_free) struct buffer token = { 0 };
    char *out = buffer_reserve(&token, text.len);
    size_t len = 0;
    for (size_t i = 0; i < text.len; i++) {
        uint8_t byte = text.data[i];
        if (isalnum(byte) || byte == '-' || byte == '_' || byte == '.' || byte == '~' || byte == '=')
            out[len++] = (char)byte;
        else if (!isspace(byte))
            return fail_null(err, ERR_INVALID, "it is neither JSON nor a JWT");
    }
    buffer_advance(&token, len);
    if (!memchr(token.text, '.', len))
        return fail_null(err, ERR_INVALID, "it is neither JSON nor a JWT");
    return json_stringn(token.text, len);
}

/*
 * What `vc issue --json` and the VC API wrap a credential in. Beside a second one, or a credential's own
 * members, it stays wrapped: the verdict would be taken to cover those too.
 */
static json_t *unwrapped(json_t *value)
{
    static const char *const wrappers[] = { "credential", "credentials", "verifiableCredential",
                                            "verifiablePresentation" };
    static const char *const own[] = { "type", "@context", "credentialSubject", "issuer", "holder", "proof" };
    json_t *inner = NULL;
    for (size_t i = 0; i < COUNT_OF(own); i++)
        if (json_object_get(value, own[i]))
            return value;
    for (size_t i = 0; i < COUNT_OF(wrappers); i++) {
        json_t *member = json_object_get(value, wrappers[i]);
        if (member && inner)
            return value;
        inner = member ? member : inner;
    }
    return inner ? inner : value;
}

static bool take_values(struct verify_input *input, struct bytes text, struct error *err)
{
    json_auto_t *value = read_value(text, err);
    if (!value)
        return false;
    json_t *inner = unwrapped(value);
    if (json_is_array(inner) && json_array_size(inner) == 0)
        return fail(err, ERR_INVALID, "it is an empty list");
    input->values = json_is_array(inner) ? json_incref(inner) : json_pack("[O]", inner);
    return true;
}

/* A line of JSON Lines closes what it opens. One of a wrapped token has too few dots. */
static bool is_whole_line(struct bytes line)
{
    line = bytes_trim(line);
    if (bytes_start_with(line, "{") || bytes_start_with(line, "\"")) {
        struct error ignored;
        json_auto_t *value = json_read_signed(line, DEFAULT_JSON_DEPTH, &ignored);
        return value != NULL;
    }
    return !is_json(line) && memchr(line.text, '.', line.len) != memrchr(line.text, '.', line.len);
}

bool verify_input_open(struct bytes raw, const char *what, struct verify_input *input, struct error *err)
{
    struct bytes text;
    if (!input_decode(raw, what, &input->storage, &text, err))
        return false;
    struct bytes content = bytes_trim(text);
    struct bytes line = first_line(content);
    input->by_lines = line.len < content.len && is_whole_line(line);
    if (!input->by_lines)
        return take_values(input, content, err) || fail_within(err, err->code, "%s", what);
    input->rest = bytes_of(text.text, (size_t)(content.text + content.len - text.text));
    return true;
}

bool verify_input_has_more(const struct verify_input *input)
{
    return input->taken < json_array_size(input->values) || input->rest.len > 0;
}

struct verify_piece verify_input_next(struct verify_input *input)
{
    struct verify_piece piece = { .value = json_array_get(input->values, input->taken) };
    if (piece.value)
        piece.number = ++input->taken;
    while (piece.line.len == 0 && input->rest.len > 0) {
        struct bytes line = first_line(input->rest);
        input->rest = bytes_after(input->rest, line.len + (line.len < input->rest.len));
        piece.line = bytes_trim(line);
        piece.number = ++input->line;
    }
    return piece;
}

json_t *verify_piece_read(const struct verify_piece *piece, struct error *err)
{
    json_auto_t *value = piece->value ? json_incref(piece->value) : read_value(piece->line, err);
    return json_incref(unwrapped(value));
}

json_t *verify_input_only(struct bytes raw, const char *what, struct error *err)
{
    AUTO(verify_input_free) struct verify_input input = { 0 };
    if (!verify_input_open(raw, what, &input, err))
        return NULL;
    struct verify_piece piece = verify_input_next(&input);
    if (verify_input_has_more(&input))
        return fail_null(err, ERR_INVALID, "%s holds more than one document", what);
    return verify_piece_read(&piece, err);
}

json_t *verify_piece_report(struct verifier *verifier, const struct verify_piece *piece)
{
    struct error why;
    json_auto_t *value = verify_piece_read(piece, &why);
    if (value)
        return credential_verify(verifier, value);
    json_t *report = verdict_new();
    verdict_fault(report, "form", &why);
    return report;
}
