#include "methods/webplus/history.h"

#include "base/json.h"
#include "methods/difference.h"
#include "methods/webplus/plain.h"

static bool is_one_key(const json_t *rules)
{
    return json_object_get(rules, "key") || json_object_get(rules, "hashedKey");
}

json_t *webplus_changes(const struct webplus_version *before, const struct webplus_version *after)
{
    json_t *sentences = json_array();
    if (!before->document)
        json_array_append_new(sentences, json_string("Created the DID"));
    if (after->deactivated)
        json_array_append_new(sentences, json_string("Deactivated the DID"));
    json_auto_t *former = before->document ? webplus_plain(before->document) : NULL;
    json_auto_t *present = webplus_plain(after->document);
    difference_of_documents(sentences, former, present);

    const json_t *old_rules = json_object_get(before->document, "updateRules");
    const json_t *new_rules = json_object_get(after->document, "updateRules");
    if (old_rules && !after->deactivated && !json_same(old_rules, new_rules))
        json_array_append_new(sentences, json_string(is_one_key(old_rules) && is_one_key(new_rules)
                                                         ? "Rotated the update key"
                                                         : "Changed the update rules"));
    return sentences;
}

static void tell(void *versions, const struct webplus_version *version,
                 const struct webplus_version *previous)
{
    json_array_append_new(
        versions, json_pack("{s:I, s:s, s:s, s:s, s:b, s:o}", "number", (json_int_t)version->number,
                            "version_id", version->self_hash, "version_time", version->valid_from, "did",
                            version->did, "pending", false, "changes", webplus_changes(previous, version)));
}

bool webplus_history(const struct log_file *log, const struct limits *limits, json_t *versions,
                     struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version head = { 0 };
    struct webplus_options options = { .limits = *limits, .visit = tell, .context = versions };
    return webplus_log_extend(&head, log->lines, log->count, &options, err);
}
