/* Resolving a did:webplus. */
#pragma once

#include "methods/resolver.h"

/* Understands the draft's ending :versionId:selfHash, in both formats. One bad version fails the whole DID.
 */
MUST_CHECK bool webplus_resolve(const struct resolver *resolver, const struct did_url *url,
                                struct resolution *resolution);
