/* The `updateRules` of today's format, which say whose proofs the next version needs. */
#pragma once

#include "base/json.h"

/* ERR_INVALID for what is no rule, and ERR_LOG_INVALID for a rule that needs no proof or is past a limit. */
MUST_CHECK bool webplus_rules_check(const json_t *rules, struct error *err);

/* The rest takes rules that were checked. `signers` is a list of keys, as the proofs spell them. */
bool webplus_rules_are_met(const json_t *rules, const json_t *signers);

/* Whether this signer alone meets any part of them. */
bool webplus_rules_name(const json_t *rules, const char *signer);

/* Whether one spells out the weight 1. */
bool webplus_rules_spell_default(const json_t *rules);
