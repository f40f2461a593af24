#include "methods/expiry.h"

#include "base/json.h"
#include "methods/document.h"
#include "methods/edit.h"

bool expiry_of(const json_t *method, struct instant *end)
{
    return instant_parse(json_bytes(json_object_get(method, EXPIRES)), end, NULL);
}

bool expiry_has_ended(const json_t *method, int64_t now)
{
    struct instant end;
    return (expiry_of(method, &end) && end.seconds <= now) ||
           (instant_parse(json_bytes(json_object_get(method, "revoked")), &end, NULL) && end.seconds <= now);
}

bool expiry_earliest(const json_t *document, struct instant *end)
{
    json_auto_t *methods = edit_all_keys(document);
    bool found = false;
    for (size_t i = 0; i < json_array_size(methods); i++) {
        struct instant own;
        if (expiry_of(json_array_get(methods, i), &own) && (!found || instant_compare(own, *end) < 0)) {
            *end = own;
            found = true;
        }
    }
    return found;
}

void expiry_drop(json_t *document, struct instant now)
{
    json_auto_t *methods = edit_all_keys(document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        const char *id = json_member_text(method, "id");
        struct instant end;
        struct error ignored;
        if (id && expiry_of(method, &end) && instant_compare(end, now) <= 0 &&
            !edit_remove_key(document, id, &ignored))
            return;
    }
}

bool expiry_is_retired(const json_t *document, const json_t *method)
{
    struct instant end;
    const char *id = json_member_text(method, "id");
    json_auto_t *purposes = id && expiry_of(method, &end) ? edit_purposes_of(document, id) : NULL;
    return json_array_size(purposes) == 1 && json_list_has(purposes, FOR_ASSERTION);
}
