/*
 * Calls of a site's API, sent through its mediator. They go and are collected over HTTP, since the mediator
 * allows a DID one socket, and two commands may run at once.
 */
#pragma once

#include "crypto/key.h"
#include "net/client/remote.h"

struct relay;

/* Resolves the site's DID and its mediator, and logs in there as the did:key of `key`. `found` is the policy
 * for the places that documents name, and must outlast the relay. */
struct relay *relay_open(const struct fetch_policy *typed, const struct fetch_policy *found,
                         const char *site_did, const struct private_key *key, struct error *err);
void relay_close(struct relay **relay);

/* As fetch. The site acts once on all the calls that have one `key`. */
MUST_CHECK bool relay_call(struct relay *relay, const struct remote_request *request, const char *key,
                           struct fetch_reply *reply, struct error *err);
