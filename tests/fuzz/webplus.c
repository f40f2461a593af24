/*
 * A did:webplus history, resolved and told. Mutation cannot hash, so each document that parses is also given
 * to the parts that lie behind the hash. A history resolves exactly when it verifies.
 */
#include "base/text.h"
#include "methods/resolver/resolve.h"
#include "methods/webplus/history.h"
#include "methods/webplus/plain.h"
#include "methods/webplus/proof.h"
#include "methods/webplus/rules.h"
#include "support/target.h"

static bool supply(void *input, const struct wanted *wanted, struct resource *resource, struct error *err)
{
    (void)wanted;
    (void)err;
    buffer_add(&resource->content, *(struct bytes *)input);
    return true;
}

static void look_behind_hash(struct bytes text)
{
    struct error err;
    const struct webplus_version none = { 0 };
    AUTO(webplus_version_free) struct webplus_version version = { 0 };
    if (!webplus_version_read(text, &DEFAULT_LIMITS, &version, &err))
        return;
    json_auto_t *signers = json_array();
    const json_t *rules = json_object_get(version.document, "updateRules");
    REQUIRE(!webplus_rules_are_met(rules, signers));
    struct bytes proof = json_bytes(json_array_get(json_object_get(version.document, "proofs"), 0));
    REQUIRE(webplus_proof_verify(proof, text, signers, &err) == (json_array_size(signers) == 1));

    AUTO(buffer_free) struct buffer written = { 0 };
    json_auto_t *changes = webplus_changes(&none, &version);
    json_auto_t *plain = webplus_plain(version.document);
    struct webplus_plan plan = { .plain = plain, .previous = &none };
    REQUIRE(changes && webplus_write(&plan, &written, &err) == (written.len > 0));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bytes input = bytes_of(data, size);
    struct error err;
    AUTO(log_file_free) struct log_file log = { 0 };
    AUTO(resolution_free) struct resolution resolution = { 0 };
    json_auto_t *versions = json_array();
    bool valid = webplus_log_read(input, &DEFAULT_LIMITS, &log, &err) &&
                 webplus_history(&log, &DEFAULT_LIMITS, versions, &err);
    struct resolver resolver = {
        .limits = DEFAULT_LIMITS, .has_log = true, .log_is_webplus = true, .fetch = supply, .context = &input
    };
    REQUIRE(resolver_resolve(&resolver, "?versionId=0#authentication", NULL, &resolution) == valid);
    for (size_t i = 0; i < log.count; i++)
        look_behind_hash(log.lines[i]);
    return 0;
}
