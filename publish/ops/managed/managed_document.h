/* A managed DID's document: its ids, its services, and what it must keep. */
#pragma once

#include "ops/controller/compose.h"
#include "ops/managed/managed_body.h"

/* It is listed under no relationship, so that nothing which reads the document takes it for anything. */
#define RECOVERY_FRAGMENT "#recovery-1"

/* A whole id made of a stem, such as "#key-", and a number. The caller frees it. */
char *managed_next_id(const struct draft *draft, const char *stem);

/* A whole id that is free, from "name", "#name" or the whole. The caller frees it. */
char *managed_chosen_id(const struct draft *draft, const struct member *member, struct error *err);

/* The verification method that a member names. Never the recovery key. */
json_t *managed_named_key(const struct draft *draft, const struct member *id, struct error *err);

/* Whether a key with no end is listed under `authentication`. */
bool managed_can_authenticate(const json_t *document);

/* Adds a service, which is given an id if it has none. */
MUST_CHECK bool managed_add_service(struct draft *draft, const struct member *service, struct error *err);
