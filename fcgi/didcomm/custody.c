/* The six families of the key-custody protocol. A message's body is its operation's, and so is the result's.
 */
#include "common/wire_custody.h"
#include "didcomm/protocol.h"
#include "ops/controller/identity.h"

#define KEYS CUSTODY_PROTOCOLS "/key-management/1.0"
#define SEEDS CUSTODY_PROTOCOLS "/seed-management/1.0"
#define CONTEXTS CUSTODY_PROTOCOLS "/context-management/1.0"
#define ACL CUSTODY_PROTOCOLS "/acl-management/1.0"
#define CONFIG CUSTODY_PROTOCOLS "/vta-management/1.0"
#define CREDENTIALS CUSTODY_PROTOCOLS "/credential-management/1.0"

static json_t *perform(custody_operation *operation, const struct inbound *inbound,
                       const struct caller *caller, struct error *err)
{
    if (json_is_object(inbound->body))
        return operation(inbound->site, caller, inbound->body, err);
    if (inbound->body && !json_is_null(inbound->body))
        return fail_null(err, ERR_INVALID, "the message's body must be a JSON object");
    json_auto_t *empty = json_object();
    return operation(inbound->site, caller, empty, err);
}

#define ACTION(name)                                                                                   \
    static json_t *name(const struct inbound *inbound, const struct caller *caller, struct error *err) \
    {                                                                                                  \
        return perform(custody_##name, inbound, caller, err);                                          \
    }

ACTION(create_key)
ACTION(get_key)
ACTION(list_keys)
ACTION(rename_key)
ACTION(revoke_key)
ACTION(get_key_secret)
ACTION(list_seeds)
ACTION(rotate_seed)
ACTION(create_context)
ACTION(get_context)
ACTION(list_contexts)
ACTION(update_context)
ACTION(update_context_did)
ACTION(preview_delete_context)
ACTION(delete_context)
ACTION(create_acl)
ACTION(get_acl)
ACTION(list_acl)
ACTION(update_acl)
ACTION(delete_acl)
ACTION(get_config)
ACTION(update_config)
ACTION(generate_credential)

#define READS(uri, action) uri, uri "-result", PROOF_AUTHCRYPT, .act = action
#define CHANGES(uri, action) READS(uri, action), .changes = message_always_changes

static const struct message_type keys_types[] = {
    { CHANGES(KEYS "/create-key", create_key) },
    { READS(KEYS "/get-key", get_key) },
    { READS(KEYS "/list-keys", list_keys) },
    { CHANGES(KEYS "/rename-key", rename_key) },
    { CHANGES(KEYS "/revoke-key", revoke_key) },

    /* Never answered from memory: a repeat is judged and audited afresh, and no private key is stored. */
    { READS(KEYS "/get-key-secret", get_key_secret) },
};

static const struct message_type seeds_types[] = {
    { READS(SEEDS "/list-seeds", list_seeds) },
    { CHANGES(SEEDS "/rotate-seed", rotate_seed) },
};

static const struct message_type contexts_types[] = {
    { CHANGES(CONTEXTS "/create-context", create_context) },
    { READS(CONTEXTS "/get-context", get_context) },
    { READS(CONTEXTS "/list-contexts", list_contexts) },
    { CHANGES(CONTEXTS "/update-context", update_context) },
    { CHANGES(CONTEXTS "/update-context-did", update_context_did) },
    { READS(CONTEXTS "/preview-delete-context", preview_delete_context) },
    { CHANGES(CONTEXTS "/delete-context", delete_context) },
};

static const struct message_type acl_types[] = {
    { CHANGES(ACL "/create-acl", create_acl) }, { READS(ACL "/get-acl", get_acl) },
    { READS(ACL "/list-acl", list_acl) },       { CHANGES(ACL "/update-acl", update_acl) },
    { CHANGES(ACL "/delete-acl", delete_acl) },
};

static const struct message_type config_types[] = {
    { READS(CONFIG "/get-config", get_config) },
    { CHANGES(CONFIG "/update-config", update_config) },
};

static const struct message_type credentials_types[] = {
    { CHANGES(CREDENTIALS "/generate", generate_credential) },
};

#define FAMILY(uri, types) uri, "server", STANDARD_PROBLEM_REPORT, types, COUNT_OF(types)

const struct protocol custody_keys_protocol = { FAMILY(KEYS, keys_types) };
const struct protocol custody_seeds_protocol = { FAMILY(SEEDS, seeds_types) };
const struct protocol custody_contexts_protocol = { FAMILY(CONTEXTS, contexts_types) };
const struct protocol custody_acl_protocol = { FAMILY(ACL, acl_types) };
const struct protocol custody_config_protocol = { FAMILY(CONFIG, config_types) };
const struct protocol custody_credentials_protocol = { FAMILY(CREDENTIALS, credentials_types) };
