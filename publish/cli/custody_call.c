#include "cli/custody_call.h"

#include "cli/target.h"
#include "net/remote_custody.h"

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
