/* The rows of managed DIDs. Anyone may try a change, since only its operation can tell whether the proof
 * holds. */
#include "ops/managed/managed.h"

#include "api/rows.h"

static const struct operation rows[] = {
    { "createManagedDid", "POST", "/api/v1/dids", CALLERS(CALLER_APIKEY), .run = managed_create },
    { "resolveManagedDid", "GET", "/api/v1/dids/{did}", ANYONE, .run = NULL },
    { "changeManagedDid", "PATCH", "/api/v1/dids/{did}", ANYONE, .run = NULL },
    { "deactivateManagedDid", "DELETE", "/api/v1/dids/{did}", ANYONE, .run = NULL },
    { "preflightManagedResolution", "OPTIONS", "/api/v1/dids/{did}", ANYONE, .run = NULL },
    { "rotateManagedKey", "POST", "/api/v1/dids/{did}/keys/rotate", ANYONE, .run = NULL },
    { "recoverManagedDid", "POST", "/api/v1/dids/{did}/recover", ANYONE, .run = NULL },
    { "listManagedVersions", "GET", "/api/v1/dids/{did}/history", ANYONE, .run = NULL },
    { "preflightHistory", "OPTIONS", "/api/v1/dids/{did}/history", ANYONE, .run = NULL },
    { "getDidAuthChallenge", "GET", "/auth/challenge", ANYONE, .run = NULL },
};

const struct rows managed_rows = { rows, COUNT_OF(rows) };
