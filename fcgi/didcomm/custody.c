/* The six families of the key-custody protocol. A message's body is its operation's, and so is the result's.
 */
#include "didcomm/protocol.h"

#define KEYS CUSTODY_PROTOCOLS "/key-management/1.0"
#define SEEDS CUSTODY_PROTOCOLS "/seed-management/1.0"
#define CONTEXTS CUSTODY_PROTOCOLS "/context-management/1.0"
#define ACL CUSTODY_PROTOCOLS "/acl-management/1.0"
#define CONFIG CUSTODY_PROTOCOLS "/vta-management/1.0"
#define CREDENTIALS CUSTODY_PROTOCOLS "/credential-management/1.0"

#define TYPE(uri, operation) uri, uri "-result", PROOF_AUTHCRYPT, operation, .act = message_run_row

static const struct message_type keys_types[] = {
    { TYPE(KEYS "/create-key", "createKey") }, { TYPE(KEYS "/get-key", "getKey") },
    { TYPE(KEYS "/list-keys", "listKeys") },   { TYPE(KEYS "/rename-key", "renameKey") },
    { TYPE(KEYS "/revoke-key", "revokeKey") }, { TYPE(KEYS "/get-key-secret", "exportPrivateKey") },
};

static const struct message_type seeds_types[] = {
    { TYPE(SEEDS "/list-seeds", "listSeeds") },
    { TYPE(SEEDS "/rotate-seed", "rotateSeed") },
};

static const struct message_type contexts_types[] = {
    { TYPE(CONTEXTS "/create-context", "createContext") },
    { TYPE(CONTEXTS "/get-context", "getContext") },
    { TYPE(CONTEXTS "/list-contexts", "listContexts") },
    { TYPE(CONTEXTS "/update-context", "updateContext") },
    { TYPE(CONTEXTS "/update-context-did", "setContextDid") },
    { TYPE(CONTEXTS "/preview-delete-context", "previewDeletingAContext") },
    { TYPE(CONTEXTS "/delete-context", "deleteContext") },
};

static const struct message_type acl_types[] = {
    { TYPE(ACL "/create-acl", "grantKeyAccess") },  { TYPE(ACL "/get-acl", "getKeyAccess") },
    { TYPE(ACL "/list-acl", "listKeyAccess") },     { TYPE(ACL "/update-acl", "changeKeyAccess") },
    { TYPE(ACL "/delete-acl", "removeKeyAccess") },
};

static const struct message_type config_types[] = {
    { TYPE(CONFIG "/get-config", "getCustodySettings") },
    { TYPE(CONFIG "/update-config", "changeCustodySettings") },
};

static const struct message_type credentials_types[] = {
    { TYPE(CREDENTIALS "/generate", "generateCredential") },
};

#define FAMILY(uri, types) uri, "server", STANDARD_PROBLEM_REPORT, types, COUNT_OF(types)

const struct protocol custody_keys_protocol = { FAMILY(KEYS, keys_types) };
const struct protocol custody_seeds_protocol = { FAMILY(SEEDS, seeds_types) };
const struct protocol custody_contexts_protocol = { FAMILY(CONTEXTS, contexts_types) };
const struct protocol custody_acl_protocol = { FAMILY(ACL, acl_types) };
const struct protocol custody_config_protocol = { FAMILY(CONFIG, config_types) };
const struct protocol custody_credentials_protocol = { FAMILY(CREDENTIALS, credentials_types) };
