#include "methods/webplus/rules.h"

#include <inttypes.h>

#include "base/text.h"
#include "methods/webplus/hash.h"
#include "methods/webplus/proof.h"

#define MAX_DEPTH 16
#define MAX_RULES 256

/* NULL for a rule that names a key. */
static const json_t *parts_of(const json_t *rule)
{
    static const char *const lists[] = { "any", "all", "of" };
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (json_object_get(rule, lists[i]))
            return json_object_get(rule, lists[i]);
    return NULL;
}

static bool check_amount(const json_t *rule, const char *name, struct error *err)
{
    const json_t *amount = json_object_get(rule, name);
    if (!json_is_integer(amount) || json_integer_value(amount) < 0 || json_integer_value(amount) > UINT32_MAX)
        return fail(err, ERR_INVALID, "\"%s\" must be a whole number from 1 to %" PRIu32, name, UINT32_MAX);
    return json_integer_value(amount) > 0 || fail(err, ERR_LOG_INVALID, "\"%s\" must be at least 1", name);
}

static bool check_key_rule(const json_t *rule, struct error *err)
{
    if (json_object_get(rule, "key"))
        return webplus_key_is_valid(json_bytes(json_object_get(rule, "key"))) ||
               fail(err, ERR_INVALID,
                    "a \"key\" must be a multibase Ed25519, Ed448, secp256k1, P-256, P-384 or P-521 key");
    return webplus_hash_parse(json_bytes(json_object_get(rule, "hashedKey")), NULL) == WEBPLUS_CURRENT ||
           fail(err, ERR_INVALID, "a \"hashedKey\" must be a multibase hash");
}

struct position {
    int depth;
    bool may_weigh;
};

static bool check_rule(const json_t *rule, struct position position, int *count, struct error *err)
{
    if (position.depth > MAX_DEPTH)
        return fail(err, ERR_LOG_INVALID, "the rules are nested more than %d deep", MAX_DEPTH);
    if (++*count > MAX_RULES)
        return fail(err, ERR_LOG_INVALID, "there are more than %d rules", MAX_RULES);
    bool weighs = position.may_weigh && json_object_get(rule, "weight");
    bool counts = json_object_get(rule, "of");
    const json_t *parts = parts_of(rule);
    if (json_object_size(rule) != (size_t)1 + weighs + counts ||
        (parts ? !json_is_array(parts)
               : !json_object_get(rule, "key") && !json_object_get(rule, "hashedKey")))
        return fail(err, ERR_INVALID,
                    "a rule is an object with one of \"key\", \"hashedKey\", \"any\" and \"all\", or with "
                    "\"atLeast\" and \"of\"");
    if ((weighs && !check_amount(rule, "weight", err)) || (counts && !check_amount(rule, "atLeast", err)))
        return false;
    if (!parts)
        return check_key_rule(rule, err);
    if (json_array_size(parts) == 0)
        return fail(err, ERR_LOG_INVALID, "a list of rules is empty; to deactivate the DID, give {} alone");
    for (size_t i = 0; i < json_array_size(parts); i++)
        if (!check_rule(json_array_get(parts, i), (struct position){ position.depth + 1, counts }, count,
                        err))
            return false;
    return true;
}

bool webplus_rules_check(const json_t *rules, struct error *err)
{
    int count = 0;
    return (json_is_object(rules) && json_object_size(rules) == 0) ||
           check_rule(rules, (struct position){ .depth = 1 }, &count, err) ||
           fail_within(err, err->code, "\"updateRules\"");
}

/* Keys are compared, and hashed, as text: one key in two bases is two signers. */
static bool is_for(const json_t *rule, const char *signer)
{
    struct webplus_hasher hasher;
    char hash[WEBPLUS_HASH_SIZE];
    const char *hashed = json_member_text(rule, "hashedKey");
    if (!hashed)
        return text_equal(json_member_text(rule, "key"), signer);
    return webplus_hash_parse(bytes_of_text(hashed), &hasher) &&
           text_equal(webplus_hash_of(hasher, bytes_of_text(signer), hash), hashed);
}

bool webplus_rules_are_met(const json_t *rules, const json_t *signers)
{
    const json_t *parts = parts_of(rules);
    if (!parts) {
        for (size_t i = 0; i < json_array_size(signers); i++)
            if (is_for(rules, json_text(json_array_get(signers, i))))
                return true;
        return false;
    }
    int64_t weight = 0;
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const json_t *part = json_array_get(parts, i);
        if (webplus_rules_are_met(part, signers))
            weight += json_object_get(part, "weight") ? json_member_integer(part, "weight") : 1;
    }
    if (json_object_get(rules, "atLeast"))
        return weight >= json_member_integer(rules, "atLeast");
    return weight >= (json_object_get(rules, "all") ? (int64_t)json_array_size(parts) : 1);
}

bool webplus_rules_name(const json_t *rules, const char *signer)
{
    const json_t *parts = parts_of(rules);
    for (size_t i = 0; i < json_array_size(parts); i++)
        if (webplus_rules_name(json_array_get(parts, i), signer))
            return true;
    return is_for(rules, signer);
}

bool webplus_rules_spell_default(const json_t *rules)
{
    const json_t *parts = parts_of(rules);
    for (size_t i = 0; i < json_array_size(parts); i++)
        if (webplus_rules_spell_default(json_array_get(parts, i)))
            return true;
    return json_member_integer(rules, "weight") == 1;
}
