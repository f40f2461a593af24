/* Logs that other implementations wrote, each with the verdict listed beside it. */
#include "../support/forge.h"

#include <unistd.h>

#include "base/canonical.h"
#include "base/encoding.h"
#include "crypto/proof.h"

#define MAX_COLUMNS 12

struct sample {
    struct buffer log;
    struct buffer witness;
    struct verdict verdict;
    bool valid;
};

static void sample_free(struct sample *sample)
{
    verdict_free(&sample->verdict);
    buffer_free(&sample->log);
    buffer_free(&sample->witness);
}

static void sample_verify(struct sample *sample, const char *folder)
{
    AUTO(text_free) char *log_name = text_format("%s/did.jsonl", folder);
    AUTO(text_free) char *witness_name = text_format("%s/did-witness.json", folder);
    AUTO(text_free) char *witness_path = vector_path("%s", witness_name);
    vector_read(log_name, &sample->log);
    if (access(witness_path, F_OK) == 0)
        vector_read(witness_name, &sample->witness);

    struct verdict *verdict = &sample->verdict;
    struct webvh_options options = { .limits = DEFAULT_LIMITS, .latest = instant_now() };
    options.warnings = verdict->warnings = json_array();
    assert_ok(webvh_log_read(buffer_view(&sample->log), &options.limits, &verdict->log, &verdict->err),
              &verdict->err);
    sample->valid = webvh_verify_whole(&verdict->log, buffer_view(&sample->witness), &options,
                                       &verdict->state, &verdict->run, NULL, &verdict->err);
}

static void assert_verdict(struct sample *sample, const char *folder, const char *verdict,
                           const char *entries)
{
    sample_verify(sample, folder);
    if (!text_equal(verdict, sample->valid ? "valid" : "invalid"))
        fail_msg("%s should be %s: %s", folder, verdict, sample->verdict.err.message);
    int64_t count = 0;
    assert_true(text_to_count(entries, &count));
    assert_int_equal(sample->verdict.log.count, count);
}

/* Cuts the next line of `*table` into trimmed cells, and returns how many. */
static size_t next_row(char **table, const char *separator, char *cells[MAX_COLUMNS])
{
    char *line = strsep(table, "\n");
    size_t count = 0;
    for (; line && count < MAX_COLUMNS; count++) {
        char *cell = strsep(&line, separator);
        cells[count] = cell + strspn(cell, " ");
        cells[count][bytes_trim(bytes_of_text(cells[count])).len] = '\0';
    }
    return count;
}

static void the_suite_gets_its_verdicts(void **unused)
{
    (void)unused;
    require_vectors();
    enum {
        SCENARIO,
        PRODUCER,
        VERDICT,
        REASON,
        ENTRIES,
        VERSION_ID,
        COLUMNS
    };
    AUTO(buffer_free) struct buffer table = { 0 };
    vector_read("webvh-suite/expected.tsv", &table);
    size_t rows = 0;
    for (char *rest = strchr(table.text, '\n'), *cells[MAX_COLUMNS]; rest;) {
        if (next_row(&rest, "\t", cells) != COLUMNS)
            continue;
        AUTO(text_free) char *folder = text_format("webvh-suite/%s/%s", cells[SCENARIO], cells[PRODUCER]);
        AUTO(sample_free) struct sample sample = { 0 };
        assert_verdict(&sample, folder, cells[VERDICT], cells[ENTRIES]);
        if (sample.valid) {
            assert_string_equal(sample.verdict.state.version_id, cells[VERSION_ID]);
            assert_int_equal(sample.verdict.state.deactivated, strstr(cells[REASON], "deactivated") != NULL);
        } else {
            assert_refused(false, &sample.verdict.err, ERR_LOG_INVALID,
                           strstr(cells[REASON], "bare keys") ? "not a did:key DID"
                                                              : "entry 2 has 1 of the 2");
        }
        rows++;
    }
    assert_true(rows >= 39);
}

static void logs_from_the_wild_get_their_verdicts(void **unused)
{
    (void)unused;
    require_vectors();
    enum {
        NAME = 1,
        METHOD = 6,
        ENTRIES,
        VERDICT,
        NOTES = 10,
        COLUMNS = 12
    };
    AUTO(buffer_free) struct buffer table = { 0 };
    vector_read("webvh-wild/SOURCE.md", &table);
    size_t rows = 0;
    for (char *rest = table.text, *cells[MAX_COLUMNS]; rest;) {
        if (next_row(&rest, "|", cells) != COLUMNS || !text_starts_with(cells[METHOD], "did:"))
            continue;
        AUTO(text_free) char *folder = text_format("webvh-wild/%s", cells[NAME]);
        AUTO(sample_free) struct sample sample = { 0 };
        assert_verdict(&sample, folder, cells[VERDICT], cells[ENTRIES]);
        const json_t *warning = json_array_get(sample.verdict.warnings, 0);
        if (sample.valid && text_starts_with(cells[NOTES], "Warn") != (warning != NULL))
            fail_msg("%s (%s) has the warning \"%s\"", folder, cells[NOTES], json_bytes(warning).text);
        rows++;
    }
    assert_true(rows >= 17);
}

static void assert_message(const json_t *document, const char *expected)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    canonical_write_without(&text, document, "proof");
    uint8_t hash[SHA256_SIZE];
    hash_sha256(buffer_view(&text), hash);
    struct proof_signature signature;
    struct error err;
    assert_ok(proof_prepare(json_array_get(json_object_get(document, "proof"), 0), hash,
                            &forge_key(0)->public, &text, &signature, &err),
              &err);
    buffer_truncate(&text, 0);
    hex_encode(&text, bytes_of(signature.message, sizeof signature.message));
    assert_string_equal(text.text, expected);
}

static void signed_messages_match_the_known_answers(void **unused)
{
    (void)unused;
    require_vectors();
    AUTO(sample_free) struct sample sample = { 0 };
    assert_verdict(&sample, "webvh-suite/witness-threshold/ts", "valid", "1");
    assert_string_equal(sample.verdict.state.scid, "QmaaKkr6nu7uSTpjSfAr3r7xBezNZGpWu6Gwtgqr6A4ynC");
    json_auto_t *entry = json_of(sample.log.text);
    json_auto_t *records = json_of(sample.witness.text);
    assert_message(entry, "a28c97161e5810a3a17ff85e8e90f597bdd404fb7475759d25ca985242bfd83d"
                          "26783d176a80e42fe8c84a4a6a51d668dd5f0c9b32f7a38f08e4a9b564fbda73");
    assert_message(json_array_get(records, 0),
                   "2dde29872e732bf4aa5359d31b37cf28ac0343cc8acc0abd70810d7461045dc3"
                   "287459e0a785f4da68df840a33b62472a9edd8ec1b9d92d21347956f0eb48927");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_suite_gets_its_verdicts),
        cmocka_unit_test(logs_from_the_wild_get_their_verdicts),
        cmocka_unit_test(signed_messages_match_the_known_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
