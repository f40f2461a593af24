/*
 * Key custody. Each operation takes a request's body as its DIDComm message has it, checks the caller's level
 * and contexts itself, and gives the body of the result. docs/key-protocol.md lists the members.
 */
#pragma once

#include "ops/site/caller.h"

/* The site's own context, number 0, which holds its keys and those of the DIDs that it controls. */
#define SITE_CONTEXT "vta"

typedef json_t *custody_operation(struct site *site, const struct caller *caller, const json_t *body,
                                  struct error *err);

custody_operation custody_create_key;
custody_operation custody_get_key;
custody_operation custody_list_keys;
custody_operation custody_rename_key;
custody_operation custody_revoke_key;
custody_operation custody_get_key_secret;

custody_operation custody_list_seeds;
custody_operation custody_rotate_seed;

custody_operation custody_create_context;
custody_operation custody_get_context;
custody_operation custody_list_contexts;
custody_operation custody_update_context;
custody_operation custody_delete_context;
custody_operation custody_preview_delete_context;
custody_operation custody_update_context_did;

custody_operation custody_create_acl;
custody_operation custody_get_acl;
custody_operation custody_list_acl;
custody_operation custody_update_acl;
custody_operation custody_delete_acl;

custody_operation custody_get_config;
custody_operation custody_update_config;

/* The first step of custody_generate_credential, in ops/controller/identity.h. */
custody_operation custody_make_credential;

/* These have only routes. {} gives {sessions}, a list as the route has it. */
custody_operation custody_list_sessions;

/* {session_id} or {did} gives {revoked}, a count. */
custody_operation custody_revoke_sessions;
