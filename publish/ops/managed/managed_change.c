/* The operations of ops/managed/managed.h that change a DID. */
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "ops/managed/managed_entry.h"

#define MAX_REASON_BYTES 500
#define MAX_TIME_LENGTH 40

static bool add_service(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    (void)result;
    struct member service = member_of(body, "service");
    return member_check_object(body, "operation service", err) && managed_add_service(draft, &service, err) &&
           managed_check_bounds(draft->document, &service, err);
}

static bool remove_service(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    (void)result;
    struct member id = member_of(body, "serviceId");
    if (!member_check_object(body, "operation serviceId", err) || !member_text(&id, "#agent-card", err))
        return false;
    if (edit_remove_service(draft->document, json_text(id.value), err))
        return true;
    member_blame(&id, err);
    return false;
}

static bool add_new_key(struct draft *draft, const struct key_request *request, json_t *result,
                        struct error *err)
{
    json_t *key = managed_add_key(draft, request, err);
    return key && json_object_set_new(result, "newKey", key) == 0;
}

static bool add_method(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    struct member method = member_of(body, "verificationMethod");
    struct member controller = member_of(&method, "controller");
    struct key_request request = key_request_in(&method);
    request.id = member_of(&method, "id");
    request.purposes = member_of(body, "relationships");
    if (!member_check_object(body, "operation verificationMethod relationships", err) ||
        !member_check_object(&method, "type publicKeyMultibase id controller", err))
        return false;
    if (controller.value && !json_same(controller.value, draft->state.did))
        return refuse(&controller, err, "it must be this DID, or be left out");
    return add_new_key(draft, &request, result, err) && managed_check_bounds(draft->document, &method, err);
}

static bool remove_method(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    (void)result;
    struct member id = member_of(body, "keyId");
    return member_check_object(body, "operation keyId", err) && managed_named_key(draft, &id, err) &&
           edit_remove_key(draft->document, json_text(id.value), err) &&
           (managed_can_authenticate(draft->document) ||
            refuse(&id, err,
                   "the last authentication key cannot be removed, and one in a grace period does not count; "
                   "use key rotation instead"));
}

static bool hand_over(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    struct member member = member_of(body, "updateKey");
    if (!member_check_object(body, "operation updateKey", err) || !member_text(&member, "z6Mk...", err))
        return false;
    AUTO(text_free) char *typed = input_trim(json_text(member.value));
    const char *multikey = typed + (text_starts_with(typed, DID_KEY_PREFIX) ? strlen(DID_KEY_PREFIX) : 0);
    struct public_key key;
    if (!public_key_from_multikey(bytes_of_text(multikey), &key, err)) {
        member_blame(&member, err);
        return false;
    }
    if (key.type != KEY_ED25519)
        return refuse(&member, err, "an update key is Ed25519 (z6Mk...), and this is %s",
                      key_type_name(key.type));
    if (json_list_has(draft->state.update_keys, multikey))
        return refuse(&member, err,
                      "that is the site's own update key; give the public half of one of yours");

    /* The site could not publish their end later, and resolvers need not heed `expires`. */
    expiry_drop(draft->document, (struct instant){ .seconds = INT64_MAX });
    json_object_set_new(draft->parameters, "updateKeys", json_pack("[s]", multikey));
    json_set_text(result, "updateKey", multikey);
    json_object_set_new(result, "handedOver", json_true());
    return true;
}

static bool refuse_operation(struct draft *draft, const struct member *body, json_t *result,
                             struct error *err)
{
    (void)draft;
    (void)result;
    struct member operation = member_of(body, "operation");
    return refuse(&operation, err,
                  "it must be addService, removeService, addVerificationMethod, removeVerificationMethod or "
                  "handOver");
}

static json_t *perform(struct site *site, const char *did, const struct managed_proof *proof,
                       const struct managed_action *deed, const json_t *body, struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!managed_find(site, did, &record, err))
        return NULL;
    return proof ? managed_append(site, &record, proof, deed, body, err)
                 : fail_null(err, ERR_UNAUTHENTICATED, "this needs a signed challenge");
}

json_t *managed_update(struct site *site, const char *did, const struct managed_proof *proof,
                       const json_t *body, struct error *err)
{
    static const struct {
        const char *name;
        struct managed_action deed;
    } operations[] = {
        { "addService", { "managed-add-service", add_service, BY_AUTHENTICATION_KEY, false } },
        { "removeService", { "managed-remove-service", remove_service, BY_AUTHENTICATION_KEY, false } },
        { "addVerificationMethod", { "managed-add-key", add_method, BY_AUTHENTICATION_KEY, false } },
        { "removeVerificationMethod", { "managed-remove-key", remove_method, BY_AUTHENTICATION_KEY, true } },
        { "handOver", { "managed-hand-over", hand_over, BY_HIGHEST_KEY, true } },
    };
    static const struct managed_action unknown = { .edit = refuse_operation };
    const struct managed_action *deed = &unknown;
    for (size_t i = 0; i < COUNT_OF(operations); i++)
        if (text_equal(operations[i].name, json_member_text(body, "operation")))
            deed = &operations[i].deed;
    return perform(site, did, proof, deed, body, err);
}

/* A grace period that is already running can be cut short, but never drawn out. */
static bool retire(struct draft *draft, json_t *old, const struct member *after, json_t *result,
                   struct error *err)
{
    struct instant asked = { 0 };
    struct instant running;
    struct bytes text = json_bytes(after->value);
    if (after->value && (text.len > MAX_TIME_LENGTH || !instant_parse(text, &asked, NULL)))
        return refuse(after, err, "it must be a date and time with its zone, such as 2030-04-28T00:00:00Z");
    if (!after->value || instant_compare(asked, instant_now()) <= 0) {
        json_set_text(result, "gracePeriodEnd", NULL);
        return edit_remove_key(draft->document, json_member_text(old, "id"), err);
    }
    if (!expiry_of(old, &running) || instant_compare(asked, running) < 0)
        json_set_text(old, EXPIRES, text.text);
    json_set_text(result, "gracePeriodEnd", json_member_text(old, EXPIRES));
    return true;
}

/* What the new key is, where the request does not say. */
static json_t *type_of(const json_t *method)
{
    struct error ignored;
    struct public_key key;
    const char *type = json_member_text(method, "type");
    if (!text_equal(type, "Multikey"))
        return json_string(type);
    bool known =
        public_key_decode_multikey(json_bytes(json_object_get(method, "publicKeyMultibase")), &key, &ignored);
    return json_string(known ? key_type_name(key.type) : "BLS12-381");
}

static bool rotate(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    struct member old_id = member_of(body, "oldKeyId");
    struct member after = member_of(body, "revokeOldAfter");
    if (!member_check_object(body, "oldKeyId newKeyType publicKeyMultibase purpose revokeOldAfter", err))
        return false;
    json_t *old = managed_named_key(draft, &old_id, err);
    if (!old)
        return false;
    json_auto_t *purposes = edit_purposes_of(draft->document, json_member_text(old, "id"));
    json_auto_t *old_type = type_of(old);
    struct key_request request = key_request_in(body);
    request.type = member_of(body, "newKeyType");
    request.purposes = member_of(body, "purpose");
    request.usual = purposes;
    request.usual_suite = json_member_text(old, "type");
    if (!request.type.value && !request.public_key.value)
        request.type.value = old_type;
    if (!add_new_key(draft, &request, result, err) || !retire(draft, old, &after, result, err))
        return false;
    if (!managed_can_authenticate(draft->document))
        return refuse(&request.purposes, err,
                      "the old key is the last authentication key, so the new one must have that purpose");
    return !after.value || managed_check_bounds(draft->document, &after, err);
}

json_t *managed_rotate(struct site *site, const char *did, const struct managed_proof *proof,
                       const json_t *body, struct error *err)
{
    static const struct managed_action deed = { "managed-rotate", rotate, BY_AUTHENTICATION_KEY, false };
    return perform(site, did, proof, &deed, body, err);
}

static bool revoke_all(json_t *document, struct error *err)
{
    json_auto_t *methods = edit_all_keys(document);
    const json_t *recovery_key = edit_find_key(document, RECOVERY_FRAGMENT);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        if (method != recovery_key && !edit_remove_key(document, json_member_text(method, "id"), err))
            return false;
    }
    return true;
}

static bool recover(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    struct member key = member_of(body, "newAuthenticationKey");
    struct member all = member_of(body, "revokeAllExistingKeys");
    struct key_request request = key_request_in(&key);
    request.must_sign = true;
    if (!member_check_object(body, "newAuthenticationKey revokeAllExistingKeys", err) ||
        !member_check_object(&key, "type publicKeyMultibase", err) || !member_check_flag(&all, err))
        return false;

    /* Revoking leaves fewer keys than before, so no document is too full for it. */
    if (json_is_true(all.value))
        return revoke_all(draft->document, err) && add_new_key(draft, &request, result, err);
    return add_new_key(draft, &request, result, err) && managed_check_bounds(draft->document, &all, err);
}

json_t *managed_recover(struct site *site, const char *did, const struct managed_proof *proof,
                        const json_t *body, struct error *err)
{
    static const struct managed_action deed = { "managed-recover", recover, BY_RECOVERY_KEY, true };
    return perform(site, did, proof, &deed, body, err);
}

static bool deactivate(struct draft *draft, const struct member *body, json_t *result, struct error *err)
{
    struct member confirm = member_of(body, "confirm");
    struct member reason = member_of(body, "reason");
    if (!json_is_true(confirm.value))
        return refuse(&confirm, err, "deactivation is final, so the body must say \"confirm\": true");
    if (!member_check_object(body, "confirm reason", err))
        return false;
    if (reason.value && (!json_text(reason.value) || json_bytes(reason.value).len > MAX_REASON_BYTES))
        return refuse(&reason, err, "it must be a string of at most %d bytes", MAX_REASON_BYTES);
    json_object_set_new(draft->parameters, "deactivated", json_true());
    json_object_set_new(result, "deactivated", json_true());
    return true;
}

json_t *managed_deactivate(struct site *site, const char *did, const struct managed_proof *proof,
                           const json_t *body, struct error *err)
{
    static const struct managed_action deed = { "managed-deactivate", deactivate, BY_AUTHENTICATION_KEY,
                                                true };
    return perform(site, did, proof, &deed, body, err);
}
