/* DIDComm over HTTP. The reply comes in the response, as the hosting protocol has it. */
#include "dialects/common/rest.h"
#include "didcomm/dispatch.h"

static bool post_message(struct request *request, struct response *response, struct error *err)
{
    struct bearer bearer = { .did = request->caller.did, .fault = &request->credential };
    struct delivery delivery = {
        .envelope = buffer_view(&request->body),
        .bearer = &bearer,
        .max_age = request->site->settings.message_window,
        .summary = &response->summary,
    };
    if (!dispatch_message(request->site, &delivery, &response->body, &response->media_type, err))
        return false;
    response->status = response->media_type ? 200 : 202;
    return true;
}

static const struct route routes[] = {
    { "POST", "/api/didcomm", WHO_OPTIONAL, post_message },
};

const struct api didcomm_api = { &hosting_dialect, routes, COUNT_OF(routes) };
