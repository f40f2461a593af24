/* Calling an operation of key custody on the site that a command is about, here or from afar. */
#pragma once

#include "cli/frame/invocation.h"
#include "ops/keys/custody.h"

/*
 * `twin` is the operation's route as net/client/remote_custody.h takes it. `body` is taken over, and NULL
 * stands for
 * {}. The command sets `remote` in its declaration.
 *
 *     custody_call(call, custody_get_key, "GET /keys/{key_id}", json_pack("{s:s}", "key_id", id), err)
 */
json_t *custody_call(struct invocation *call, custody_operation *operation, const char *twin, json_t *body,
                     struct error *err);

/* Sets a member to a word that was typed or pasted, without the space around it. NULL sets nothing. */
void custody_set_word(json_t *body, const char *name, const char *typed);

/* A new body with that one member. */
json_t *custody_body(const char *name, const char *typed);
