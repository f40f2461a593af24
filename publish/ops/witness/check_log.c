#include "ops/witness/check_log.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/changes.h"

#define MAX_VERSIONS_TOLD 20

void checked_log_free(struct checked_log *checked)
{
    witnessed_head_free(&checked->head);
    webvh_state_free(&checked->at_head);
    webvh_run_free(&checked->run);
    webvh_state_free(&checked->at_version);
    json_decref(checked->document);
}

char *check_log_scid(struct bytes first_line, const struct limits *limits, struct error *err)
{
    struct webvh_options options = { .limits = *limits, .latest = { clock_now() + WEBVH_CLOCK_TOLERANCE } };
    struct error ignored;
    json_auto_t *entry = first_line.len <= (size_t)limits->entry_bytes
                             ? json_read_signed(first_line, limits->json_depth, &ignored)
                             : NULL;
    const char *scid = json_member_text(json_object_get(entry, "parameters"), "scid");
    if (scid && multihash_is_valid(bytes_of_text(scid)))
        return text_copy(scid);

    /* The verifier has the words for what is wrong with it. */
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    return webvh_verify(&state, &first_line, 1, &options, &run, err) ? text_copy(state.scid) : NULL;
}

/* A chain, so that it can go on from a head whose lines are no longer held. */
static void digest_lines(uint8_t digest[SHA256_SIZE], const struct bytes *lines, size_t count)
{
    uint8_t pair[2 * SHA256_SIZE];
    for (size_t i = 0; i < count; i++) {
        memcpy(pair, digest, SHA256_SIZE);
        hash_sha256(lines[i], pair + SHA256_SIZE);
        hash_sha256(bytes_of(pair, sizeof pair), digest);
    }
}

static bool load_state(struct checked_log *checked, struct error *err)
{
    if (checked->head.number == 0)
        return true;
    json_auto_t *state = json_read_signed(bytes_of_text(checked->head.state), MAX_JSON_DEPTH, err);
    return (state && webvh_state_from_json(state, &checked->at_head, err)) ||
           fail_within(err, ERR_INTERNAL, "the witness's record of %s is damaged", checked->view.scid);
}

/* An entry's hash covers the one before, so two logs that share a version share all that precede it. */
static bool verify_against_signed(const struct checked_log *checked, size_t count, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    json_auto_t *ours = webvh_verify(&state, checked->lines, count, &checked->options, &run, err)
                            ? witnessed_version(checked->view, state.number, err)
                            : NULL;
    const char *version_id = json_member_text(ours, "version_id");
    return ours &&
           (text_equal(version_id, state.version_id) ||
            fail(err, ERR_CONFLICT,
                 "this witness has approved version %s, and never signs a rival: the log has %s in its "
                 "place; continue from the version that it approved",
                 version_id ? version_id : checked->head.version_id, state.version_id));
}

/* Lines that are byte for byte those that were verified before need no second look. */
static bool pass_signed_part(struct checked_log *checked, size_t *count, struct error *err)
{
    size_t head = (size_t)checked->head.number;
    *count = 0;
    if (!checked->is_whole) {
        memcpy(checked->digest, checked->head.digest, SHA256_SIZE);
        return true;
    }
    *count = checked->count < head ? checked->count : head;
    digest_lines(checked->digest, checked->lines, *count);
    return memcmp(checked->digest, checked->head.digest, SHA256_SIZE) == 0 ||
           verify_against_signed(checked, *count, err);
}

static bool refuse_absent(const struct checked_log *checked, struct error *err)
{
    return fail(err, ERR_INVALID,
                "the log has no version %s; send the log that holds it, pending entries included",
                checked->version_id);
}

static bool check_signed_version(const struct checked_log *checked, struct error *err)
{
    json_auto_t *ours = witnessed_version(checked->view, checked->number, err);
    return ours && (text_equal(json_member_text(ours, "version_id"), checked->version_id) ||
                    refuse_absent(checked, err));
}

static bool check_new_version(const struct checked_log *checked, struct error *err)
{
    if (!text_equal(checked->at_version.version_id, checked->version_id))
        return refuse_absent(checked, err);
    return json_object_get(checked->at_version.known_witnesses, checked->view.witness) ||
           fail(err, ERR_INVALID, "up to version %s the log never names did:key:%s as a witness",
                checked->version_id, checked->view.witness);
}

bool check_log(struct checked_log *checked, struct error *err)
{
    size_t passed = 0;
    if (!load_state(checked, err) || !pass_signed_part(checked, &passed, err))
        return false;
    size_t count = checked->count - passed;
    int64_t ahead = checked->number - checked->head.number;
    size_t wanted = ahead <= 0 ? 0 : (uint64_t)ahead < count ? (size_t)ahead : count;
    checked->beyond = checked->lines + passed;

    webvh_state_copy(&checked->at_version, &checked->at_head);
    if (!webvh_verify(&checked->at_version, checked->beyond, wanted, &checked->options, &checked->run, err))
        return false;
    checked->document = json_incref(checked->run.document);
    digest_lines(checked->digest, checked->beyond, wanted);

    AUTO(webvh_state_free) struct webvh_state last = { 0 };
    webvh_state_copy(&last, &checked->at_version);
    return webvh_verify(&last, checked->beyond + wanted, count - wanted, &checked->options, &checked->run,
                        err) &&
           (ahead > 0 ? check_new_version(checked, err) : check_signed_version(checked, err));
}

static char *write_out(const json_t *value)
{
    struct buffer text = { 0 };
    json_write(&text, value);
    return buffer_take(&text);
}

bool check_log_advance(const struct checked_log *checked, int64_t lapse, struct error *err)
{
    json_auto_t *state = webvh_state_to_json(&checked->at_version);
    AUTO(witnessed_head_free) struct witnessed_head head = {
        .number = checked->number,
        .lapse = lapse,
        .version_id = text_copy(checked->version_id),
        .state = write_out(state),
        .document = write_out(checked->document),
    };
    memcpy(head.digest, checked->digest, SHA256_SIZE);
    return witnessed_write_head(checked->view, &head, err);
}

/* Verifies `count` more lines, and replaces *document with the last one's. */
static json_t *tell_step(const struct checked_log *checked, struct webvh_state *state, json_t **document,
                         size_t count, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state before = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    webvh_state_copy(&before, state);
    const struct bytes *lines = checked->beyond + (state->number - checked->head.number);
    if (!webvh_verify(state, lines, count, &checked->options, &run, err))
        return NULL;
    json_t *changes = webvh_changes((struct webvh_version){ &before, *document },
                                    (struct webvh_version){ state, run.document });
    json_decref(*document);
    *document = json_incref(run.document);
    return json_pack("{s:I, s:I, s:s, s:O, s:o}", "first", (json_int_t)before.number + 1, "number",
                     (json_int_t)state->number, "version_id", state->version_id, "version_time",
                     state->version_time, "changes", changes);
}

json_t *check_log_changes(const struct checked_log *checked, struct error *err)
{
    const char *signed_document = checked->head.document;
    json_auto_t *document =
        signed_document ? json_read_signed(bytes_of_text(signed_document), MAX_JSON_DEPTH, err) : NULL;
    if (signed_document && !document)
        return NULL;
    json_auto_t *versions = json_array();
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    webvh_state_copy(&state, &checked->at_head);
    while (state.number < checked->number) {
        /* Entry 1 is always told alone, since it has nothing to differ from. */
        size_t left = (size_t)(checked->number - state.number);
        size_t count = state.number > 0 && left > MAX_VERSIONS_TOLD ? left - MAX_VERSIONS_TOLD + 1 : 1;
        json_t *version = tell_step(checked, &state, &document, count, err);
        if (!version)
            return NULL;
        json_array_append_new(versions, version);
    }
    return json_incref(versions);
}
