/* Taking the layers off in order, and checking that they agree with the message inside. */
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "envelope/layer.h"

#define LAYER_ORDER \
    "the layers must be anoncrypt, authcrypt and a signature, in that order and each at most once"

struct unpacking {
    const struct identity *identity;
    int64_t max_depth;
    struct unpacked *result; /* its message is the layer in hand, until the last is off */
};

void unpacked_free(struct unpacked *unpacked)
{
    json_decref(unpacked->message);
    peer_key_free(&unpacked->sender);
    peer_key_free(&unpacked->signer);
    text_free(&unpacked->recipient_did);
    *unpacked = (struct unpacked){ 0 };
}

static bool is_encrypted(const json_t *layer)
{
    return json_object_get(layer, "ciphertext") != NULL;
}

static bool is_signed(const json_t *layer)
{
    return json_object_get(layer, "payload") &&
           (json_object_get(layer, "signatures") || json_object_get(layer, "signature"));
}

static void drop_layer(struct unpacked *result)
{
    json_decref(result->message);
    result->message = NULL;
}

static bool enter_layer(const struct unpacking *unpacking, const struct buffer *content, struct error *err)
{
    drop_layer(unpacking->result);
    unpacking->result->message = json_read_signed(buffer_view(content), unpacking->max_depth, err);
    return unpacking->result->message || fail_within(err, err->code, "the envelope's content");
}

static bool open_encrypted(const struct unpacking *unpacking, struct error *err)
{
    struct unpacked *result = unpacking->result;
    AUTO(jwe_free) struct jwe jwe = { 0 };
    if (!jwe_read(unpacking->identity, result->message, &jwe, err))
        return false;
    drop_layer(result);
    if (result->sender.kid || (result->encrypted && !jwe.authenticated))
        return fail(err, ERR_INVALID, LAYER_ORDER);
    if (!result->encrypted)
        result->recipient_did = did_of_url(jwe.recipient->kid);
    else if (!did_url_is_of(jwe.recipient->kid, result->recipient_did))
        return fail(err, ERR_INVALID, "the anoncrypt and authcrypt layers are encrypted to different DIDs");
    result->encrypted = true;
    result->recipient_kid = jwe.recipient->kid;
    return jwe_decrypt(unpacking->identity, &jwe, result, err) &&
           enter_layer(unpacking, &jwe.sealed.content, err);
}

static bool open_signed(const struct unpacking *unpacking, struct error *err)
{
    struct unpacked *result = unpacking->result;
    AUTO(buffer_wipe) struct buffer content = { 0 };
    if (!signed_open(unpacking->identity, result->message, &result->signer, &content, err) ||
        !enter_layer(unpacking, &content, err))
        return false;
    return !(is_encrypted(result->message) || is_signed(result->message)) ||
           fail(err, ERR_INVALID, LAYER_ORDER);
}

static bool open_layers(const struct unpacking *unpacking, struct error *err)
{
    while (is_encrypted(unpacking->result->message))
        if (!open_encrypted(unpacking, err))
            return false;
    return !is_signed(unpacking->result->message) || open_signed(unpacking, err);
}

/* An optional header. Libraries write null for one that is absent. */
static json_t *header_of(json_t *message, const char *name)
{
    if (json_is_null(json_object_get(message, name)))
        json_object_del(message, name);
    return json_object_get(message, name);
}

static bool require_text(const json_t *message, const char *name, struct error *err)
{
    const char *text = json_member_text(message, name);
    return (text && *text) ||
           fail(err, ERR_INVALID, "the message needs \"%s\", as a string that is not empty", name);
}

static bool check_text(json_t *message, const char *name, struct error *err)
{
    const json_t *value = header_of(message, name);
    return !value || json_text(value) ||
           fail(err, ERR_INVALID, "the message's \"%s\" must be a string", name);
}

static bool check_time(json_t *message, const char *name, struct error *err)
{
    const json_t *value = header_of(message, name);
    int64_t seconds = 0;
    if (!value)
        return true;
    if (!json_whole_number(value, &seconds) || seconds < 0)
        return fail(err, ERR_INVALID, "the message's \"%s\" must be a whole number of seconds since 1970",
                    name);
    json_set_integer(message, name, seconds);
    return true;
}

static bool check_to(json_t *message, struct error *err)
{
    const json_t *to = header_of(message, "to");
    bool valid = !to || json_is_array(to);
    for (size_t i = 0; valid && i < json_array_size(to); i++)
        valid = json_text(json_array_get(to, i)) != NULL;
    return valid || fail(err, ERR_INVALID, "the message's \"to\" must be an array of DIDs");
}

static bool check_body(json_t *message, struct error *err)
{
    if (!header_of(message, "body"))
        json_object_set_new(message, "body", json_object());
    return json_is_object(json_object_get(message, "body")) ||
           fail(err, ERR_INVALID, "the message's \"body\" must be an object");
}

static bool check_shape(json_t *message, struct error *err)
{
    if (!json_is_object(message))
        return fail(err, ERR_INVALID, "a DIDComm message must be a JSON object");
    return require_text(message, "id", err) && require_text(message, "type", err) &&
           check_text(message, "from", err) && check_text(message, "thid", err) &&
           check_text(message, "pthid", err) && check_to(message, err) &&
           check_time(message, "created_time", err) && check_time(message, "expires_time", err) &&
           check_body(message, err);
}

static bool check_senders(const struct unpacked *result, struct error *err)
{
    const char *from = json_member_text(result->message, "from");
    const char *signer = result->signer.did;
    const char *sender = result->sender.did;
    if (signer && sender && !text_equal(signer, sender))
        return fail(err, ERR_INVALID, "the message is signed by %.200s but encrypted by %.200s", signer,
                    sender);
    const char *proven = signer ? signer : sender;
    return !proven || did_url_is_of(from, proven) ||
           fail(err, ERR_INVALID, "the message's \"from\" must be its %s, %.200s",
                signer ? "signer" : "sender", proven);
}

static bool is_addressed_to(const json_t *to, const char *did)
{
    for (size_t i = 0; i < json_array_size(to); i++)
        if (did_url_is_of(json_text(json_array_get(to, i)), did))
            return true;
    return false;
}

static char *first_addressed(const struct identity *identity, const json_t *to)
{
    for (size_t i = 0; i < identity->key_count; i++) {
        char *did = did_of_url(identity->keys[i].kid);
        if (is_addressed_to(to, did))
            return did;
        text_free(&did);
    }
    return NULL;
}

static bool check_recipient(const struct identity *identity, struct unpacked *result, struct error *err)
{
    const json_t *to = json_object_get(result->message, "to");
    if (!result->encrypted) {
        result->recipient_did = first_addressed(identity, to);
        return true;
    }
    /* Otherwise whoever received a signed message could encrypt it to us, as though we had been meant. */
    if (!to && result->signer.kid)
        return fail(err, ERR_INVALID, "a message that is signed and encrypted needs \"to\"");
    return !to || is_addressed_to(to, result->recipient_did) ||
           fail(err, ERR_INVALID, "the message's \"to\" does not name %.300s, to which it is encrypted",
                result->recipient_did);
}

bool envelope_unpack(const struct identity *identity, struct bytes text, int64_t max_depth,
                     struct unpacked *unpacked, struct error *err)
{
    *unpacked = (struct unpacked){ .message = input_read_json(text, "the message", max_depth, err) };
    struct unpacking unpacking = { identity, max_depth, unpacked };
    if (unpacked->message && open_layers(&unpacking, err) && check_shape(unpacked->message, err) &&
        check_senders(unpacked, err) && check_recipient(identity, unpacked, err))
        return true;
    unpacked_free(unpacked);
    return false;
}
