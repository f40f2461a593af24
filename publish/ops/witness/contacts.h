/*
 * Where the witnesses of the DIDs hosted here are reached; for admins. A contact is {did, url, witness_id,
 * service_did, label, trusted, created_at}. Each operation takes its arguments as members of `body`.
 */
#pragma once

#include "ops/site/caller.h"

/*
 * did, url?, witness_id?, service_did?, label?. With no URL it is a witness of this site. It replaces an
 * earlier contact, and queues the entries that wait for it. Adds {site_did, waiting}, the last being paths.
 */
json_operation contacts_register;

/* did. Its jobs go, and what it was asked no longer holds an entry back from being dropped. */
json_operation contacts_unregister;

/* after?, limit?. Gives {contacts, next}. */
json_operation contacts_list;
