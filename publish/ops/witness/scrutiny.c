#include "ops/witness/scrutiny.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/changes.h"

#define MAX_VERSIONS_TOLD 20

void scrutiny_free(struct scrutiny *scrutiny)
{
    witnessed_head_free(&scrutiny->head);
    webvh_state_free(&scrutiny->at_head);
    webvh_run_free(&scrutiny->run);
    webvh_state_free(&scrutiny->at_version);
    json_decref(scrutiny->document);
}

char *scrutiny_scid(struct bytes first_line, const struct limits *limits, struct error *err)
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

static bool load_state(struct scrutiny *scrutiny, struct error *err)
{
    if (scrutiny->head.number == 0)
        return true;
    json_auto_t *state = json_read_signed(bytes_of_text(scrutiny->head.state), MAX_JSON_DEPTH, err);
    return (state && webvh_state_from_json(state, &scrutiny->at_head, err)) ||
           fail_within(err, ERR_INTERNAL, "the witness's record of %s is damaged", scrutiny->view.scid);
}

/* An entry's hash covers the one before, so two logs that share a version share all that precede it. */
static bool verify_against_signed(const struct scrutiny *scrutiny, size_t count, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    json_auto_t *ours = webvh_verify(&state, scrutiny->lines, count, &scrutiny->options, &run, err)
                            ? witnessed_version(scrutiny->view, state.number, err)
                            : NULL;
    const char *version_id = json_member_text(ours, "version_id");
    return ours &&
           (text_equal(version_id, state.version_id) ||
            fail(err, ERR_CONFLICT,
                 "this witness has approved version %s, and never signs a rival: the log has %s in its "
                 "place; continue from the version that it approved",
                 version_id ? version_id : scrutiny->head.version_id, state.version_id));
}

/* Lines that are byte for byte those that were verified before need no second look. */
static bool pass_signed_part(struct scrutiny *scrutiny, size_t *count, struct error *err)
{
    size_t head = (size_t)scrutiny->head.number;
    *count = 0;
    if (!scrutiny->is_whole) {
        memcpy(scrutiny->digest, scrutiny->head.digest, SHA256_SIZE);
        return true;
    }
    *count = scrutiny->count < head ? scrutiny->count : head;
    digest_lines(scrutiny->digest, scrutiny->lines, *count);
    return memcmp(scrutiny->digest, scrutiny->head.digest, SHA256_SIZE) == 0 ||
           verify_against_signed(scrutiny, *count, err);
}

static bool refuse_absent(const struct scrutiny *scrutiny, struct error *err)
{
    return fail(err, ERR_INVALID,
                "the log has no version %s; send the log that holds it, pending entries included",
                scrutiny->version_id);
}

static bool check_signed_version(const struct scrutiny *scrutiny, struct error *err)
{
    json_auto_t *ours = witnessed_version(scrutiny->view, scrutiny->number, err);
    return ours && (text_equal(json_member_text(ours, "version_id"), scrutiny->version_id) ||
                    refuse_absent(scrutiny, err));
}

static bool check_new_version(const struct scrutiny *scrutiny, struct error *err)
{
    if (!text_equal(scrutiny->at_version.version_id, scrutiny->version_id))
        return refuse_absent(scrutiny, err);
    return json_object_get(scrutiny->at_version.known_witnesses, scrutiny->view.witness) ||
           fail(err, ERR_INVALID, "up to version %s the log never names did:key:%s as a witness",
                scrutiny->version_id, scrutiny->view.witness);
}

bool scrutiny_run(struct scrutiny *scrutiny, struct error *err)
{
    size_t passed = 0;
    if (!load_state(scrutiny, err) || !pass_signed_part(scrutiny, &passed, err))
        return false;
    size_t count = scrutiny->count - passed;
    int64_t ahead = scrutiny->number - scrutiny->head.number;
    size_t wanted = ahead <= 0 ? 0 : (uint64_t)ahead < count ? (size_t)ahead : count;
    scrutiny->beyond = scrutiny->lines + passed;

    webvh_state_copy(&scrutiny->at_version, &scrutiny->at_head);
    if (!webvh_verify(&scrutiny->at_version, scrutiny->beyond, wanted, &scrutiny->options, &scrutiny->run,
                      err))
        return false;
    scrutiny->document = json_incref(scrutiny->run.document);
    digest_lines(scrutiny->digest, scrutiny->beyond, wanted);

    AUTO(webvh_state_free) struct webvh_state last = { 0 };
    webvh_state_copy(&last, &scrutiny->at_version);
    return webvh_verify(&last, scrutiny->beyond + wanted, count - wanted, &scrutiny->options, &scrutiny->run,
                        err) &&
           (ahead > 0 ? check_new_version(scrutiny, err) : check_signed_version(scrutiny, err));
}

static char *write_out(const json_t *value)
{
    struct buffer text = { 0 };
    json_write(&text, value);
    return buffer_take(&text);
}

bool scrutiny_advance(const struct scrutiny *scrutiny, int64_t lapse, struct error *err)
{
    json_auto_t *state = webvh_state_to_json(&scrutiny->at_version);
    AUTO(witnessed_head_free) struct witnessed_head head = {
        .number = scrutiny->number,
        .lapse = lapse,
        .version_id = text_copy(scrutiny->version_id),
        .state = write_out(state),
        .document = write_out(scrutiny->document),
    };
    memcpy(head.digest, scrutiny->digest, SHA256_SIZE);
    return witnessed_write_head(scrutiny->view, &head, err);
}

/* Verifies `count` more lines, and replaces *document with the last one's. */
static json_t *tell_step(const struct scrutiny *scrutiny, struct webvh_state *state, json_t **document,
                         size_t count, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state before = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    webvh_state_copy(&before, state);
    const struct bytes *lines = scrutiny->beyond + (state->number - scrutiny->head.number);
    if (!webvh_verify(state, lines, count, &scrutiny->options, &run, err))
        return NULL;
    json_t *changes = webvh_changes((struct webvh_version){ &before, *document },
                                    (struct webvh_version){ state, run.document });
    json_decref(*document);
    *document = json_incref(run.document);
    return json_pack("{s:I, s:I, s:s, s:O, s:o}", "first", (json_int_t)before.number + 1, "number",
                     (json_int_t)state->number, "version_id", state->version_id, "version_time",
                     state->version_time, "changes", changes);
}

json_t *scrutiny_changes(const struct scrutiny *scrutiny, struct error *err)
{
    const char *signed_document = scrutiny->head.document;
    json_auto_t *document =
        signed_document ? json_read_signed(bytes_of_text(signed_document), MAX_JSON_DEPTH, err) : NULL;
    if (signed_document && !document)
        return NULL;
    json_auto_t *versions = json_array();
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    webvh_state_copy(&state, &scrutiny->at_head);
    while (state.number < scrutiny->number) {
        /* Entry 1 is always told alone, since it has nothing to differ from. */
        size_t left = (size_t)(scrutiny->number - state.number);
        size_t count = state.number > 0 && left > MAX_VERSIONS_TOLD ? left - MAX_VERSIONS_TOLD + 1 : 1;
        json_t *version = tell_step(scrutiny, &state, &document, count, err);
        if (!version)
            return NULL;
        json_array_append_new(versions, version);
    }
    return json_incref(versions);
}
