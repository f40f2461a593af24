/* The part of fetch() that libcurl does. A build without libcurl has one that only refuses. */
#pragma once

#include "net/fetch.h"

MUST_CHECK bool transfer_perform(const struct fetch_policy *policy, const struct fetch_request *request,
                                 struct fetch_reply *reply, struct error *err);
