/* Resolving and dereferencing a DID URL of any method. It comes after the methods, since it calls each. */
#pragma once

#include "methods/resolver.h"

/* `parameters` is as did_url_parse takes it. False when `resolution` holds a problem. */
bool resolver_resolve(const struct resolver *resolver, const char *typed_url, const json_t *parameters,
                      struct resolution *resolution);
