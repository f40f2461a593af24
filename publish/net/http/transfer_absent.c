#include "net/http/transfer.h"

bool transfer_perform(const struct fetch_policy *policy, const struct fetch_request *request,
                      struct fetch_reply *reply, struct error *err)
{
    (void)policy;
    (void)request;
    (void)reply;
    return fail(err, ERR_FORBIDDEN,
                "this didpress was built without libcurl; install it (on Debian, libcurl4-openssl-dev) and "
                "build again");
}
