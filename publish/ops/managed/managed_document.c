#include "ops/managed/managed_document.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/document_check.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "methods/secrets.h"

#define FRAGMENT_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.~"
#define MAX_FRAGMENT 64
#define MAX_NUMBER_DIGITS 9

static bool has_id(const json_t *document, const char *whole_id)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++)
        if (text_equal(json_member_text(json_array_get(services, i), "id"), whole_id))
            return true;
    return edit_find_key(document, whole_id) != NULL;
}

/* The highest number that follows `stem` anywhere in the log, which is followed by a NUL. */
static int64_t highest_number(const char *log, const char *stem)
{
    int64_t highest = 0;
    while ((log = strstr(log, stem))) {
        log += strlen(stem);
        int64_t number =
            strspn(log, "0123456789") <= MAX_NUMBER_DIGITS && *log >= '0' ? strtoll(log, NULL, 10) : 0;
        highest = number > highest ? number : highest;
    }
    return highest;
}

/* A number is not used twice, or an old signature would seem to name the new key. */
char *managed_next_id(const struct draft *draft, const char *stem)
{
    int64_t number = draft->former ? highest_number(buffer_view(&draft->former->hosted.log).text, stem) : 0;
    for (;;) {
        AUTO(text_free) char *id =
            text_format("%s%s%" PRId64, json_member_text(draft->document, "id"), stem, ++number);
        if (!has_id(draft->document, id))
            return text_copy(id);
    }
}

char *managed_chosen_id(const struct draft *draft, const struct member *member, struct error *err)
{
    const char *typed = member_text(member, "#name", err);
    if (!typed)
        return NULL;
    if (!secrets_refuse(member->value, "it", err)) {
        member_blame(member, err);
        return NULL;
    }
    AUTO(text_free) char *id = edit_typed_id(draft->document, typed);
    AUTO(text_free) char *prefix = text_format("%s#", json_member_text(draft->document, "id"));
    const char *fragment = text_starts_with(id, prefix) ? id + strlen(prefix) : "";
    size_t len = strspn(fragment, FRAGMENT_CHARACTERS);
    if (len == 0 || len > MAX_FRAGMENT || fragment[len])
        error_set(err, ERR_INVALID,
                  "it must be a fragment of this DID: '#' and up to %d letters, digits and \"-_.~\"",
                  MAX_FRAGMENT);
    else if (text_starts_with(fragment, "recovery-"))
        error_set(err, ERR_INVALID, "ids that begin with #recovery- are kept for the recovery key");
    else if (has_id(draft->document, id))
        error_set(err, ERR_INVALID, "the document already has #%s; remove that first, or choose another id",
                  fragment);
    else
        return text_copy(id);
    member_blame(member, err);
    return NULL;
}

json_t *managed_named_key(const struct draft *draft, const struct member *id, struct error *err)
{
    const char *typed = member_text(id, "#key-1", err);
    if (!typed)
        return NULL;
    AUTO(text_free) char *whole_id = edit_typed_id(draft->document, typed);
    json_t *method = edit_find_key(draft->document, whole_id);
    if (method && method != edit_find_key(draft->document, RECOVERY_FRAGMENT))
        return method;
    if (method)
        error_set(err, ERR_INVALID, "the recovery key can be neither removed nor replaced");
    else
        error_set(err, ERR_INVALID, "the document has no key %.300s", typed);
    member_blame(id, err);
    return NULL;
}

bool managed_can_authenticate(const json_t *document)
{
    const json_t *ids = json_object_get(document, FOR_AUTHENTICATION);
    for (size_t i = 0; i < json_array_size(ids); i++)
        if (!json_object_get(edit_find_key(document, json_bytes(json_array_get(ids, i)).text), EXPIRES))
            return true;
    return false;
}

/* Tries one member in a service that is otherwise sound, to learn which is at fault. */
static bool check_service_member(const struct member *service, const char *name, const char *id,
                                 struct error *err)
{
    struct member member = member_of(service, name);
    json_auto_t *trial =
        json_pack("{s:s, s:s, s:{}}", "id", strrchr(id, '#'), "type", "Trial", "serviceEndpoint");
    json_object_set(trial, name, member.value ? (json_t *)member.value : json_null());
    if (document_check_service(trial, err))
        return true;
    member_blame(&member, err);
    return false;
}

bool managed_add_service(struct draft *draft, const struct member *service, struct error *err)
{
    if (!json_is_object(service->value))
        return refuse(service, err, "it must be an object with a \"type\" and a \"serviceEndpoint\"");
    if (!secrets_refuse(service->value, "the service", err)) {
        member_blame(service, err);
        return false;
    }
    struct member chosen = member_of(service, "id");
    AUTO(text_free) char *id =
        chosen.value ? managed_chosen_id(draft, &chosen, err) : managed_next_id(draft, "#service-");
    if (!id || !check_service_member(service, "type", id, err) ||
        !check_service_member(service, "serviceEndpoint", id, err))
        return false;
    json_auto_t *named = json_pack("{s:s}", "id", id);
    json_object_update_missing(named, (json_t *)service->value);
    if (edit_add_service(draft->document, named, err) && document_check_document(draft->document, err))
        return true;
    member_blame(service, err);
    return false;
}
