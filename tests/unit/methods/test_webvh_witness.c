/* The witness file and thresholds (checks 20 to 25, and 28). */
#include "../support/forge.h"

#define ONE_OF_1 "{'witness':{'threshold':1,'witnesses':[{'id':'$W1'}]}}"
#define ONE_OF_4 "{'witness':{'threshold':1,'witnesses':[{'id':'$W4'}]}}"
#define TWO_OF_123 "{'witness':{'threshold':2,'witnesses':[{'id':'$W1'},{'id':'$W2'},{'id':'$W3'}]}}"
#define OFF "{'witness':{}}"

struct tally {
    const char *name;
    const char *parameters[5];
    const char *approvals;
    size_t approved;
    const char *shortfall;
};

static const struct tally tallies[] = {
    { "21: no file", { ONE_OF_1 }, NULL, 0, "No witness file" },
    { "21: any order, and repeated ids", { TWO_OF_123, "{}" }, "3@2 1@1 2@2", 2, NULL },
    { "23: an unlisted witness", { ONE_OF_1 }, "2@1", 0, "entry 1 has 0 of the 1" },
    { "24: the newest proofs cover all", { TWO_OF_123, "{}", "{}" }, "1@3 2@3", 3, NULL },
    { "24: an older proof covers no newer entry",
      { ONE_OF_1, "{}", "{}" },
      "1@1",
      1,
      "entry 2 has 0 of the 1" },
    { "24: a removed witness still counts", { ONE_OF_1, ONE_OF_4, "{}" }, "1@3 4@3", 3, NULL },
    { "25: one short", { TWO_OF_123 }, "1@1", 0, "entry 1 has 1 of the 2" },
    { "25: one witness twice", { TWO_OF_123, "{}" }, "1@1 1@2 1@2", 0, "entry 1 has 1 of the 2" },
    { "20: replaced by the old list", { TWO_OF_123, ONE_OF_4 }, "1@2 2@2", 2, NULL },
    { "20: not by the new", { TWO_OF_123, ONE_OF_4 }, "1@1 2@1 4@2", 1, "entry 2 has 0 of the 2" },
    { "20: the old threshold", { TWO_OF_123, ONE_OF_1 }, "1@2 1@1 2@1", 1, "entry 2 has 1 of the 2" },
    { "20: switching off is approved", { ONE_OF_1, OFF, "{}" }, "1@1", 1, "entry 2 has 0 of the 1" },
    { "20: and then nothing is", { ONE_OF_1, OFF, "{}" }, "1@2", 3, NULL },
    { "20: switching on", { "{}", ONE_OF_1 }, "1@2", 2, NULL },
    { "a prefix ends at a full set", { TWO_OF_123, "{}", "{}" }, "1@2 2@2 3@3", 2, "entry 3 has 1 of the 2" },
    { "a prefix cannot lean on a later proof", { TWO_OF_123, "{}" }, "1@1 2@2", 0, "entry 2 has 1 of the 2" },
    { "nor can one past a change",
      { ONE_OF_1, ONE_OF_4, "{}", "{}" },
      "1@1 4@3 1@4",
      1,
      "entry 4 has 0 of the 1" },
};

static void is_tallied(void **row)
{
    const struct tally *tally = *row;
    AUTO(forge_free) struct forge forge = { 0 };
    for (size_t i = 0; tally->parameters[i]; i++)
        forge_add(&forge, (struct draft){ .parameters = tally->parameters[i] });
    AUTO(verdict_free) struct verdict verdict = { .strict = true };
    bool valid = verdict_on(&verdict, &forge, tally->approvals);
    if (tally->shortfall)
        assert_refused(valid, &verdict.err, ERR_LOG_INVALID, tally->shortfall);
    else
        assert_ok(valid, &verdict.err);
    assert_int_equal(verdict.approved, tally->approved);
}

/* Check 25 as it is worded, for a log of the first `length` steps. */
static bool resolves(const struct webvh_run *run, size_t length, const struct webvh_approvals *approvals)
{
    for (size_t n = 1; n <= length; n++) {
        const json_t *setting = run->steps[n - 1].approvers;
        const json_t *witnesses = json_object_get(setting, "witnesses");
        int64_t count = 0;
        for (size_t w = 0; w < json_array_size(witnesses); w++) {
            bool approves = false;
            for (size_t i = 0; i < approvals->count; i++) {
                const struct webvh_approval *item = &approvals->items[i];
                approves |=
                    text_ends_with(json_member_text(json_array_get(witnesses, w), "id"), item->witness) &&
                    (size_t)item->number >= n && (size_t)item->number <= length;
            }
            count += approves;
        }
        if (count < json_member_integer(setting, "threshold"))
            return false;
    }
    return true;
}

static void every_set_of_proofs_gives_the_longest_prefix_that_resolves(void **unused)
{
    (void)unused;
    static const char *const parameters[] = { TWO_OF_123, ONE_OF_4, OFF, "{}", ONE_OF_1, "{}" };
    AUTO(forge_free) struct forge forge = { 0 };
    for (size_t i = 0; i < COUNT_OF(parameters); i++)
        forge_add(&forge, (struct draft){ .parameters = parameters[i] });
    AUTO(buffer_free) struct buffer file = { 0 };
    forge_witness_file(&forge, "1@1 1@2 1@5 1@6 2@1 2@2 2@4 3@3 3@6 4@2 4@3 4@5", &file);
    AUTO(verdict_free) struct verdict verdict = { 0 };
    assert_ok(verdict_reach(&verdict, buffer_view(&forge.text), buffer_view(&file)), &verdict.err);

    struct webvh_options options = forge_options();
    AUTO(webvh_approvals_free) struct webvh_approvals all = { 0 };
    size_t skipped;
    assert_ok(webvh_approvals_read(buffer_view(&file), NULL, &options, &all, &skipped, &verdict.err),
              &verdict.err);
    for (unsigned set = 0; set < 1U << all.count; set++) {
        AUTO(webvh_approvals_free) struct webvh_approvals some = { 0 };
        for (size_t i = 0; i < all.count; i++)
            if (set >> i & 1)
                webvh_approvals_add(&some, &all.items[i]);
        size_t longest = verdict.run.count;
        while (!resolves(&verdict.run, longest, &some))
            longest--;
        assert_int_equal(webvh_approved_count(&verdict.run, &some, &verdict.err), longest);
    }
}

static void a_resumed_run_counts_from_its_own_first_entry(void **unused)
{
    (void)unused;
    AUTO(forge_free) struct forge forge = { 0 };
    for (int i = 0; i < 4; i++)
        forge_add(&forge, (struct draft){ .parameters = ONE_OF_1 });
    struct webvh_options options = forge_options();
    AUTO(verdict_free) struct verdict verdict = { 0 };
    struct error *err = &verdict.err;
    assert_ok(webvh_log_read(buffer_view(&forge.text), &options.limits, &verdict.log, err), err);
    assert_ok(webvh_verify(&verdict.state, verdict.log.lines, 2, &options, &verdict.run, err), err);
    webvh_run_free(&verdict.run);
    assert_ok(webvh_verify(&verdict.state, verdict.log.lines + 2, 2, &options, &verdict.run, err), err);

    AUTO(buffer_free) struct buffer file = { 0 };
    forge_witness_file(&forge, "1@2 1@3", &file);
    AUTO(webvh_approvals_free) struct webvh_approvals approvals = { 0 };
    size_t skipped;
    assert_ok(webvh_approvals_read(buffer_view(&file), NULL, &options, &approvals, &skipped, err), err);
    assert_int_equal(webvh_approved_count(&verdict.run, &approvals, err), 1);
    assert_non_null(strstr(err->message, "entry 4 has 0 of the 1"));
}

/* A proof by the one witness of a log of one entry. `signed_form` patches what it signs. */
struct flaw {
    const char *name;
    const char *version_id;
    const char *signed_form;
    const char *patch;
    const char *words; /* NULL when the proof is passed over in silence */
};

static const struct flaw flaws[] = {
    { "22: a rival version", .version_id = "1-" FORGE_OTHER_HASH },
    { "22: a version to come", .version_id = "2-" FORGE_OTHER_HASH },
    { "23: more is signed", .signed_form = "{'note':1}", .words = "must sign exactly" },
    { "23: the purpose", .patch = "{'proofPurpose':'authentication'}", .words = "\"proofPurpose\"" },
    { "23: the suite", .patch = "{'cryptosuite':'DROP'}", .words = "\"cryptosuite\"" },
    { "23: a context", .patch = "{'@context':[]}", .words = "\"@context\"" },
    { "23: no fragment", .patch = "{'verificationMethod':'$W1'}", .words = "did:key:KEY#KEY" },
};

static json_t *flawed_record(const struct forge *forge, const struct flaw *flaw)
{
    json_t *record =
        json_pack("{s:s}", "versionId", flaw->version_id ? flaw->version_id : forge_version_id(forge, 1));
    json_auto_t *signed_form = json_copy(record);
    forge_patch(forge, signed_form, flaw->signed_form);
    json_object_set_new(record, "proof", json_pack("[o]", forge_proof(signed_form, 1, flaw->patch)));
    return record;
}

static bool verdict_with(struct verdict *verdict, const struct forge *forge, const json_t *file)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write_indented(&text, file);
    return verdict_reach(verdict, buffer_view(&forge->text), buffer_view(&text));
}

static void is_not_counted(void **row)
{
    const struct flaw *flaw = *row;
    AUTO(forge_free) struct forge forge = { 0 };
    forge_add(&forge, (struct draft){ .parameters = ONE_OF_1 });
    json_auto_t *file = json_pack("[o]", flawed_record(&forge, flaw));
    AUTO(verdict_free) struct verdict alone = { 0 };
    assert_refused(verdict_with(&alone, &forge, file), &alone.err, ERR_LOG_INVALID,
                   flaw->words ? flaw->words : "has 0 of the 1");

    /* Beside a good proof it does no harm, unless checking is strict. */
    json_array_append_new(file, flawed_record(&forge, &(struct flaw){ 0 }));
    AUTO(verdict_free) struct verdict beside = { 0 };
    assert_ok(verdict_with(&beside, &forge, file), &beside.err);
    assert_int_equal(json_array_size(beside.warnings) > 0, flaw->words != NULL);
    AUTO(verdict_free) struct verdict strict = { .strict = true };
    if (flaw->words)
        assert_refused(verdict_with(&strict, &forge, file), &strict.err, ERR_WITNESS_INVALID, flaw->words);
    else
        assert_ok(verdict_with(&strict, &forge, file), &strict.err);
}

static void a_proof_that_expires_is_warned_of(void **unused)
{
    (void)unused;
    AUTO(forge_free) struct forge forge = { 0 };
    forge_add(&forge, (struct draft){ .parameters = ONE_OF_1 });
    const struct flaw flaw = { .patch = "{'expires':'2030-01-01T00:00:00Z'}" };
    json_auto_t *file = json_pack("[o]", flawed_record(&forge, &flaw));
    AUTO(verdict_free) struct verdict verdict = { 0 };
    assert_ok(verdict_with(&verdict, &forge, file), &verdict.err);
    assert_warned(verdict.warnings, "\"expires\"");
    AUTO(verdict_free) struct verdict strict = { .strict = true };
    assert_refused(verdict_with(&strict, &forge, file), &strict.err, ERR_LOG_INVALID, "\"expires\"");
}

#define NAMED_PROOF "{'verificationMethod':'$W1#$K1'}"

static void uploads_take_three_shapes(void **unused)
{
    (void)unused;
    static const struct {
        const char *text;
        int64_t number;
        size_t skipped;
        const char *refusal;
    } cases[] = {
        { "\ufeff[{'versionId':'1-$H0','proof':[" NAMED_PROOF ",7]},{'versionId':'x','proof':[{}]}]", 1, 2,
          NULL },
        { "{'versionId':'1-$H0','proof':[" NAMED_PROOF "]}", .number = 1 },
        { "{'proof':[" NAMED_PROOF "]}", .number = 5 },
        { "[{'proof':[" NAMED_PROOF "]}]", .refusal = "record 1" },
        { "[{'versionId':'1-$H0','proof':" NAMED_PROOF "}]", .refusal = "an array \"proof\"" },
        { "7", .refusal = "must be a JSON array" },
        { "[{", .refusal = "cut off" },
        { "{'versionId':'1-$H0','parameters':{},'state':{},'proof':[]}", .refusal = "is a DID log" },
        { "{'versionTime':''}\n{'versionTime':''}", .refusal = "is a DID log" },
    };
    struct webvh_options options = forge_options();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO(text_free) char *text = forge_text(NULL, cases[i].text);
        AUTO(webvh_approvals_free) struct webvh_approvals approvals = { 0 };
        size_t skipped;
        struct error err;
        bool read = webvh_approvals_read(bytes_of_text(text), "5-" FORGE_OTHER_HASH, &options, &approvals,
                                         &skipped, &err);
        if (cases[i].refusal) {
            assert_refused(read, &err, ERR_WITNESS_INVALID, cases[i].refusal);
            continue;
        }
        assert_ok(read, &err);
        assert_int_equal(approvals.count, 1);
        assert_int_equal(approvals.items[0].number, cases[i].number);
        assert_int_equal(skipped, cases[i].skipped);
        assert_refused(webvh_approval_verify(&approvals.items[0], &options, &err), &err, ERR_WITNESS_INVALID,
                       "\"type\"");
    }
}

static void rewrite(const struct forge *forge, const char *held, struct buffer *out)
{
    AUTO(buffer_free) struct buffer file = { 0 };
    forge_witness_file(forge, held, &file);
    struct webvh_options options = forge_options();
    AUTO(webvh_approvals_free) struct webvh_approvals approvals = { 0 };
    size_t skipped;
    struct error err;
    assert_ok(webvh_approvals_read(buffer_view(&file), NULL, &options, &approvals, &skipped, &err), &err);
    webvh_approvals_write(out, &approvals);
}

static void the_file_is_written_oldest_first(void **unused)
{
    (void)unused;
    AUTO(forge_free) struct forge forge = { 0 };
    for (int i = 0; i < 10; i++)
        forge_add(&forge, (struct draft){ .parameters = TWO_OF_123 });
    AUTO(buffer_free) struct buffer one = { 0 };
    AUTO(buffer_free) struct buffer other = { 0 };
    rewrite(&forge, "2@10 1@9 1@10 2@10", &one);
    rewrite(&forge, "1@9 1@10 2@10", &other);
    assert_string_equal(one.text, other.text);

    json_auto_t *file = json_of(one.text);
    assert_int_equal(json_array_size(file), 2);
    assert_string_equal(json_member_text(json_array_get(file, 0), "versionId"), forge_version_id(&forge, 9));
    AUTO(verdict_free) struct verdict verdict = { .strict = true };
    assert_ok(verdict_reach(&verdict, buffer_view(&forge.text), buffer_view(&one)), &verdict.err);

    buffer_truncate(&one, 0);
    rewrite(&forge, "", &one);
    assert_string_equal(one.text, "[]\n");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_set_of_proofs_gives_the_longest_prefix_that_resolves),
        cmocka_unit_test(a_resumed_run_counts_from_its_own_first_entry),
        cmocka_unit_test(a_proof_that_expires_is_warned_of),
        cmocka_unit_test(uploads_take_three_shapes),
        cmocka_unit_test(the_file_is_written_oldest_first),
    };
    return run_table(tallies, is_tallied) + run_table(flaws, is_not_counted) +
               cmocka_run_group_tests(tests, NULL, NULL) >
           0;
}
