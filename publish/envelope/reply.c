/* Answering a message in the kind of envelope that it came in. */
#include "base/json.h"
#include "base/text.h"
#include "envelope/envelope.h"
#include "methods/document.h"

void reply_plan_free(struct reply_plan *plan)
{
    text_free(&plan->from);
    text_free(&plan->to);
    peer_key_free(&plan->recipient);
    *plan = (struct reply_plan){ 0 };
}

static char *answering_did(const struct identity *identity, const struct unpacked *request)
{
    if (request->recipient_did)
        return text_copy(request->recipient_did);
    return identity->key_count > 0 ? did_of_url(identity->keys[0].kid) : NULL;
}

static char *asking_did(const struct unpacked *request)
{
    const char *from = json_member_text(request->message, "from");
    char *did = from ? did_of_url(from) : NULL;
    if (did_is_valid(did))
        return did;
    text_free(&did);
    return NULL;
}

static bool plan_signature(const struct identity *identity, struct reply_plan *plan, struct error *err)
{
    for (size_t i = 0; i < identity->key_count; i++) {
        const struct own_key *own = &identity->keys[i];
        if (key_type_signs(own->key->public.type) && did_url_is_of(own->kid, plan->from)) {
            plan->signer = own;
            return true;
        }
    }
    return fail(err, ERR_INVALID,
                "the reply cannot be signed, since the DID addressed has no signing key here");
}

static const struct own_key *own_key_named(const struct identity *identity, const char *kid)
{
    for (size_t i = 0; i < identity->key_count; i++)
        if (text_equal(identity->keys[i].kid, kid))
            return &identity->keys[i];
    return NULL;
}

static bool plan_encryption(const struct identity *identity, const struct unpacked *request,
                            struct reply_plan *plan, struct error *err)
{
    const struct own_key *own = own_key_named(identity, request->recipient_kid);
    if (!own)
        return fail(err, ERR_INTERNAL, "the request was unpacked with another identity");
    const struct peer_key *sender = &request->sender;
    if (sender->kid) {
        plan->sender = own;
        plan->recipient = (struct peer_key){ text_copy(sender->kid), text_copy(sender->did), sender->key };
        plan->short_derivation = request->short_derivation;
        return true;
    }
    if (!plan->to)
        return fail(err, ERR_INVALID,
                    "the reply cannot be encrypted, since \"from\" names no DID; use authcrypt");
    if (!envelope_find_recipient(identity, plan->to, own->key->public.type, &plan->recipient, err))
        return fail_within(err, err->code, "the reply cannot be encrypted");
    if (request->signer.kid && plan->recipient.key.type == own->key->public.type)
        plan->sender = own;
    return true;
}

bool envelope_plan_reply(const struct identity *identity, const struct unpacked *request,
                         struct reply_plan *plan, struct error *err)
{
    *plan = (struct reply_plan){ .from = answering_did(identity, request), .to = asking_did(request) };
    if ((!request->signer.kid || plan_signature(identity, plan, err)) &&
        (!request->encrypted || plan_encryption(identity, request, plan, err)))
        return true;
    reply_plan_free(plan);
    return false;
}

static void address(const struct reply_plan *plan, json_t *message)
{
    if (plan->from)
        json_set_text(message, "from", plan->from);
    if (plan->to)
        json_object_set_new(message, "to", json_pack("[s]", plan->to));
    if (!json_object_get(message, "body"))
        json_object_set_new(message, "body", json_object());
}

/* The message, signed if the plan says so. */
static bool write_content(const struct reply_plan *plan, const json_t *message, struct buffer *out,
                          struct error *err)
{
    if (!plan->signer) {
        json_write(out, message);
        return true;
    }
    AUTO(buffer_wipe) struct buffer plain = { 0 };
    json_write(&plain, message);
    return envelope_sign(plan->signer, buffer_view(&plain), out, err);
}

static bool write_encrypted(const struct reply_plan *plan, const json_t *message, struct buffer *out,
                            struct error *err)
{
    AUTO(buffer_wipe) struct buffer content = { 0 };
    if (!write_content(plan, message, &content, err))
        return false;
    if (plan->sender)
        return envelope_authcrypt(plan->sender, &plan->recipient, 1, plan->short_derivation,
                                  buffer_view(&content), out, err);
    /* The one cipher that every library reads. */
    return envelope_anoncrypt(CIPHER_A256CBC_HS512, &plan->recipient, 1, buffer_view(&content), out, err);
}

const char *envelope_pack_reply(const struct reply_plan *plan, json_t *message, struct buffer *out,
                                struct error *err)
{
    address(plan, message);
    if (plan->recipient.kid)
        return write_encrypted(plan, message, out, err) ? MEDIA_DIDCOMM_ENCRYPTED : NULL;
    if (!write_content(plan, message, out, err))
        return NULL;
    return plan->signer ? MEDIA_DIDCOMM_SIGNED : MEDIA_DIDCOMM_PLAIN;
}
