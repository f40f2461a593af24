/* The rules that pass an ACA-Py agent's requests to the endpoint. A domain with no agent has none. */
#pragma once

#include "ops/site/site.h"

/*
 * Sets AGENT_REQUEST and AGENT_RESOURCE, which match "REQUEST-LINE CONTENT-TYPE |ORIGIN+COOKIE|"; or leaves
 * *any false. `beside_website` keeps them to the agents' namespaces, where those are fixed and fit a rule.
 */
MUST_CHECK bool agent_rules_set(json_t *values, const struct site *site, const struct origin *origin,
                                bool beside_website, bool *any, struct error *err);
