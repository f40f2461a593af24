#include "envelope/routing.h"

#include "base/clock.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/random.h"
#include "base/text.h"
#include "envelope/envelope.h"

#define MAX_ARGUMENTS 4

json_t *routing_message(const char *type, const char *from, const char *to, json_t *body)
{
    char id[UUID_TEXT_SIZE];
    return json_pack("{s:s, s:s, s:s, s:s, s:[s], s:I, s:o}", "id", uuid_random(id), "typ",
                     MEDIA_DIDCOMM_PLAIN, "type", type, "from", from, "to", to, "created_time",
                     (json_int_t)clock_now(), "body", body);
}

json_t *routing_forward(const char *from, const char *to, const char *next, struct bytes envelope)
{
    AUTO(buffer_free) struct buffer encoded = { 0 };
    base64url_encode(&encoded, envelope);
    json_t *forward = routing_message(FORWARD_TYPE, from, to, json_pack("{s:s}", "next", next));
    json_object_set_new(forward, "attachments",
                        json_pack("[{s:{s:s}}]", "data", "base64", buffer_view(&encoded).text));
    return forward;
}

bool routing_read_attachment(const json_t *attachment, struct buffer *envelope, struct error *err)
{
    const json_t *data = json_object_get(attachment, "data");
    if (json_is_object(json_object_get(data, "json"))) {
        json_write(envelope, json_object_get(data, "json"));
        return true;
    }
    AUTO(text_free) char *text = text_copy(json_member_text(data, "base64"));
    for (char *at = text; at && (at = strpbrk(at, "+/"));)
        *at = *at == '+' ? '-' : '_';
    return (text && base64url_decode(bytes_of(text, strcspn(text, "=")), envelope)) ||
           fail(err, ERR_INVALID, "the attachment has no message as \"base64\" or \"json\"");
}

bool routing_is_problem_report(const char *type)
{
    return text_ends_with(type, "/problem-report") || strstr(type, "/problem-report/");
}

char *routing_describe_problem(const json_t *message)
{
    const json_t *body = json_object_get(message, "body");
    char *text = text_format("%.100s: %.300s", json_bytes(json_object_get(body, "code")).text,
                             json_bytes(json_object_get(body, "comment")).text);
    for (size_t i = 0; i < MAX_ARGUMENTS; i++) {
        struct buffer filled = { 0 };
        AUTO(text_free) char *argument =
            text_format("%.100s", json_bytes(json_array_get(json_object_get(body, "args"), i)).text);
        buffer_add_replaced(&filled, bytes_of(text, strnlen(text, 500)),
                            (char[]){ '{', (char)('1' + i), '}', '\0' }, argument);
        text_free(&text);
        text = buffer_take(&filled);
    }
    text_make_printable(text);
    return text;
}
