#include "forge.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/canonical.h"
#include "crypto/proof.h"

#define KEY_COUNT 10
#define FIRST_TIME INT64_C(1735689600)

void forge_free(struct forge *forge)
{
    buffer_free(&forge->text);
    json_decref(forge->version_ids);
}

const struct private_key *forge_key(int index)
{
    static struct private_key keys[KEY_COUNT];
    struct error err;
    const uint8_t secret[32] = { (uint8_t)index, 1 };
    if (keys[index].len == 0)
        assert_ok(private_key_from_secret(KEY_ED25519, bytes_of(secret, sizeof secret), &keys[index], &err),
                  &err);
    return &keys[index];
}

static void substitute(struct buffer *text, const char *name, const char *value)
{
    struct buffer result = { 0 };
    buffer_add_replaced(&result, buffer_view(text), name, value);
    buffer_free(text);
    *text = result;
}

char *forge_text(const struct forge *forge, const char *pattern)
{
    struct buffer text = { 0 };
    buffer_add_replaced(&text, bytes_of_text(pattern), "'", "\"");
    substitute(&text, "$DID", "did:webvh:$SCID:example.com");
    substitute(&text, "$SCID", forge && *forge->scid ? forge->scid : SCID_PLACEHOLDER);
    substitute(&text, "$W", "did:key:$K");
    for (int i = 0; i < KEY_COUNT && strchr(buffer_view(&text).text, '$'); i++) {
        char key[MULTIKEY_TEXT_SIZE];
        char hash[MULTIHASH_TEXT_SIZE];
        public_key_to_multikey(&forge_key(i)->public, key);
        substitute(&text, (char[]){ '$', 'K', (char)('0' + i), '\0' }, key);
        substitute(&text, (char[]){ '$', 'H', (char)('0' + i), '\0' },
                   multihash_of(bytes_of_text(key), hash));
    }
    return buffer_take(&text);
}

json_t *forge_json(const struct forge *forge, const char *pattern)
{
    AUTO(text_free) char *text = forge_text(forge, pattern);
    return json_of(text);
}

void forge_patch(const struct forge *forge, json_t *object, const char *patch)
{
    json_auto_t *changes = forge_json(forge, patch ? patch : "{}");
    const char *name;
    json_t *value;
    json_object_foreach (changes, name, value) {
        if (text_equal(json_text(value), "DROP"))
            json_object_del(object, name);
        else
            json_object_set(object, name, value);
    }
}

static json_t *patched(const struct forge *forge, const char *start, const char *patch)
{
    json_t *object = forge_json(forge, start);
    forge_patch(forge, object, patch);
    return object;
}

json_t *forge_proof(const json_t *document, int signer, const char *patch)
{
    AUTO(text_free) char *options = text_format(
        "{'type':'DataIntegrityProof','cryptosuite':'eddsa-jcs-2022','verificationMethod':'$W%d#$K%d',"
        "'created':'2025-01-01T00:00:00Z','proofPurpose':'assertionMethod'}",
        signer, signer);
    json_t *proof = patched(NULL, options, patch);
    struct error err;
    assert_ok(proof_sign(document, proof, forge_key(signer), &err), &err);
    return proof;
}

static char *hash_of(const json_t *value, char hash[MULTIHASH_TEXT_SIZE])
{
    AUTO(buffer_free) struct buffer text = { 0 };
    canonical_write(&text, value);
    return multihash_of(buffer_view(&text), hash);
}

static json_t *form(const struct forge *forge, const struct draft *draft, int number, const char *previous)
{
    const char *first = "{'method':'did:webvh:1.0','scid':'$SCID','updateKeys':['$K0']}";
    char time[TIME_TEXT_SIZE];
    json_t *entry =
        json_pack("{s:s, s:s, s:o, s:o}", "versionId", previous, "versionTime",
                  draft->time ? draft->time : time_format(FIRST_TIME + INT64_C(60) * number, time),
                  "parameters", patched(forge, number == 1 ? first : "{}", draft->parameters), "state",
                  patched(forge, "{'id':'$DID'}", draft->state));
    forge_patch(forge, entry, draft->members);
    return entry;
}

const char *forge_version_id(const struct forge *forge, int number)
{
    return number == 0 ? forge->scid : json_text(json_array_get(forge->version_ids, (size_t)number - 1));
}

void forge_add(struct forge *forge, struct draft draft)
{
    char hash[MULTIHASH_TEXT_SIZE];
    int number = (int)json_array_size(forge->version_ids) + 1;
    if (number == 1) {
        json_auto_t *preliminary = form(forge, &draft, number, SCID_PLACEHOLDER);
        text_store(forge->scid, sizeof forge->scid, draft.scid ? draft.scid : hash_of(preliminary, hash));
        forge->version_ids = json_array();
    }
    json_auto_t *entry =
        form(forge, &draft, number, draft.previous ? draft.previous : forge_version_id(forge, number - 1));
    hash_of(entry, hash);
    json_t *version_id =
        draft.prefix ? json_sprintf("%s%s", draft.prefix, hash) : json_sprintf("%d-%s", number, hash);
    json_array_append(forge->version_ids, version_id);
    json_object_set_new(entry, "versionId", version_id);
    json_object_set_new(entry, "proof", json_pack("[o]", forge_proof(entry, draft.signer, draft.proof)));
    if (draft.tamper)
        draft.tamper(entry);
    json_write(&forge->text, entry);
    buffer_add_char(&forge->text, '\n');
}

void forge_witness_file(const struct forge *forge, const char *approvals, struct buffer *out)
{
    json_auto_t *file = json_array();
    for (char *end = NULL; *approvals; approvals = end) {
        int signer = (int)strtol(approvals, &end, 10);
        int number = (int)strtol(end + 1, &end, 10);
        json_t *record = json_pack("{s:s}", "versionId", forge_version_id(forge, number));
        json_object_set_new(record, "proof", json_pack("[o]", forge_proof(record, signer, NULL)));
        json_array_append_new(file, record);
    }
    json_write(out, file);
}

struct webvh_options forge_options(void)
{
    return (struct webvh_options){ .limits = DEFAULT_LIMITS, .latest = { FORGE_NOW, 0 } };
}

bool verdict_reach(struct verdict *verdict, struct bytes log, struct bytes witness)
{
    struct webvh_options options = forge_options();
    options.strict = verdict->strict;
    options.on_localhost = verdict->on_localhost;
    options.warnings = verdict->warnings = json_array();
    return webvh_log_read(log, &options.limits, &verdict->log, &verdict->err) &&
           webvh_verify_whole(&verdict->log, witness, &options, &verdict->state, &verdict->run,
                              &verdict->approved, &verdict->err);
}

bool verdict_on(struct verdict *verdict, const struct forge *forge, const char *approvals)
{
    AUTO(buffer_free) struct buffer witness = { 0 };
    if (approvals)
        forge_witness_file(forge, approvals, &witness);
    return verdict_reach(verdict, buffer_view(&forge->text), buffer_view(&witness));
}

void verdict_free(struct verdict *verdict)
{
    log_file_free(&verdict->log);
    webvh_state_free(&verdict->state);
    webvh_run_free(&verdict->run);
    json_decref(verdict->warnings);
}

void assert_warned(const json_t *warnings, const char *words)
{
    const char *first = json_bytes(json_array_get(warnings, 0)).text;
    if (json_array_size(warnings) != (words ? 1 : 0) || (words && !strstr(first, words)))
        fail_msg("expected %s, got %zu warnings: %s", words ? words : "no warning", json_array_size(warnings),
                 first);
}

void assert_json(const json_t *value, const char *pattern, const struct forge *forge)
{
    json_auto_t *expected = forge_json(forge, pattern);
    AUTO(buffer_free) struct buffer actual_text = { 0 };
    AUTO(buffer_free) struct buffer expected_text = { 0 };
    canonical_write(&actual_text, value);
    canonical_write(&expected_text, expected);
    assert_string_equal(actual_text.text, expected_text.text);
}

int run_rows(const char *group, const void *rows, size_t count, size_t size, CMUnitTestFunction test)
{
    AUTO(memory_free) struct CMUnitTest *tests = memory_new(count, sizeof *tests);
    for (size_t i = 0; i < count; i++) {
        void *row = (char *)rows + i * size;
        tests[i] =
            (struct CMUnitTest){ .name = *(const char **)row, .test_func = test, .initial_state = row };
    }
    return _cmocka_run_group_tests(group, tests, count, NULL, NULL);
}
