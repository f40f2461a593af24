/* The protocols that DIDComm itself defines: trust-ping and discover-features. */
#include "base/json.h"
#include "base/text.h"
#include "didcomm/protocol.h"

#define TRUST_PING "https://didcomm.org/trust-ping/2.0"
#define DISCOVER_FEATURES "https://didcomm.org/discover-features/2.0"

static json_t *answer_ping(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    (void)caller;
    bool wanted = true;
    if (!json_optional_flag(inbound->body, "response_requested", &wanted, err))
        return NULL;
    return wanted ? json_object() : json_null();
}

/* '*' stands for any text. Going back only to the last one keeps the cost to the pattern plus our short URI.
 */
static bool wildcard_matches(const char *pattern, const char *text)
{
    const char *after_star = NULL;
    const char *retry = NULL;
    while (*text) {
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = text;
        } else if (*pattern == *text) {
            pattern++;
            text++;
        } else if (after_star) {
            pattern = after_star;
            text = ++retry;
        } else {
            return false;
        }
    }
    return pattern[strspn(pattern, "*")] == '\0';
}

static bool is_asked_for(const json_t *queries, const char *uri)
{
    size_t index;
    json_t *query;
    json_array_foreach (queries, index, query) {
        const char *kind = json_member_text(query, "feature-type");
        const char *pattern = json_member_text(query, "match");
        if (text_equal(kind ? kind : json_member_text(query, "feature_type"), "protocol") && pattern &&
            wildcard_matches(pattern, uri))
            return true;
    }
    return false;
}

static json_t *disclose_features(const struct inbound *inbound, const struct caller *caller,
                                 struct error *err)
{
    (void)caller;
    const json_t *queries = json_object_get(inbound->body, "queries");
    if (queries && !json_is_array(queries))
        return fail_null(err, ERR_INVALID, "\"queries\" must be an array of {\"feature-type\", \"match\"}");

    /* Affinidi's library spells the first member with an underscore. */
    json_t *disclosures = json_array();
    for (const struct protocol *const *protocol = all_protocols; *protocol; protocol++) {
        if (!queries || is_asked_for(queries, (*protocol)->uri))
            json_array_append_new(disclosures, json_pack("{s:s, s:s, s:s, s:[s]}", "feature-type", "protocol",
                                                         "feature_type", "protocol", "id", (*protocol)->uri,
                                                         "roles", (*protocol)->role));
    }
    return json_pack("{s:o}", "disclosures", disclosures);
}

static const struct message_type ping_types[] = {
    { TRUST_PING "/ping", TRUST_PING "/ping-response", PROOF_ANY_DID, .act = answer_ping },
};

static const struct message_type discovery_types[] = {
    { DISCOVER_FEATURES "/queries", DISCOVER_FEATURES "/disclose", PROOF_ANY_DID, .act = disclose_features },
};

const struct protocol ping_protocol = {
    TRUST_PING, "receiver", STANDARD_PROBLEM_REPORT, ping_types, COUNT_OF(ping_types),
};

const struct protocol discovery_protocol = {
    DISCOVER_FEATURES, "responder", STANDARD_PROBLEM_REPORT, discovery_types, COUNT_OF(discovery_types),
};
