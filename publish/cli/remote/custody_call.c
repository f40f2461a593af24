#include "cli/remote/custody_call.h"

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/remote/target.h"
#include "net/client/remote_custody.h"

json_t *custody_call(struct invocation *call, custody_operation *operation, const char *twin, json_t *body,
                     struct error *err)
{
    json_auto_t *request = body ? body : json_object();
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_custody(remote, twin, request, err)
                  : operation(call->site, &call->caller, request, err);
}

void custody_set_word(json_t *body, const char *name, const char *typed)
{
    AUTO(text_free) char *word = typed ? input_trim(typed) : NULL;
    if (word)
        json_set_text(body, name, word);
}

json_t *custody_body(const char *name, const char *typed)
{
    json_t *body = json_object();
    custody_set_word(body, name, typed);
    return body;
}
