#include "site_fixture.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "methods/webvh/writer.h"
#include "ops/access/access.h"
#include "ops/admin/setup.h"
#include "ops/admin/upkeep.h"
#include "ops/change/open.h"
#include "ops/records/record.h"

#define FIRST_ENTRY_TIME 1700000000

json_t *kept(struct fixture *fixture, json_t *result)
{
    if (result)
        json_array_append_new(fixture->results, result);
    return result;
}

static const char *kept_text(struct fixture *fixture, json_t *string)
{
    return json_text(kept(fixture, string));
}

static void add_owner(struct fixture *fixture, const char *did, struct caller *caller)
{
    struct error *err = &fixture->err;
    struct grant grant = EMPTY_GRANT;
    grant.did = did;
    grant.role = "owner";
    assert_ok(kept(fixture, access_add(fixture->site, &fixture->admin, &grant, err)), err);
    assert_ok(caller_load(fixture->site, did, caller, err), err);
}

int fixture_open(void **state)
{
    struct fixture *fixture = *state = memory_new(1, sizeof *fixture);
    struct error *err = &fixture->err;
    fixture->results = json_array();
    text_store(fixture->folder, sizeof fixture->folder, "/tmp/didpress-site-XXXXXX");
    assert_non_null(mkdtemp(fixture->folder));

    struct phrase phrase;
    phrase_generate(&phrase);
    struct setup setup = {
        .home = fixture->folder, .url = "https://example.org", .phrases = &phrase, .phrase_count = 1
    };
    assert_ok(kept(fixture, setup_site(&setup, err)), err);
    fixture->site = site_open(fixture->folder, err);
    assert_ok(fixture->site, err);
    caller_local(fixture->site, &fixture->admin);
    add_owner(fixture, "did:example:owner", &fixture->owner);
    add_owner(fixture, "did:example:other", &fixture->other);
    for (size_t i = 0; i < WITNESS_COUNT; i++)
        private_key_generate(KEY_ED25519, &fixture->witnesses[i]);
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *position)
{
    (void)status, (void)kind, (void)position;
    return remove(path);
}

int fixture_close(void **state)
{
    AUTO(memory_free) struct fixture *fixture = *state;
    site_close(&fixture->site);
    caller_free(&fixture->admin);
    caller_free(&fixture->owner);
    caller_free(&fixture->other);
    json_decref(fixture->results);
    return nftw(fixture->folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

void author_free(struct author *author)
{
    webvh_state_free(&author->state);
    buffer_free(&author->log);
}

static json_t *document_at(const struct author *author, const char *path)
{
    const char *scid = author->state.number > 0 ? author->state.scid : SCID_PLACEHOLDER;
    json_t *document =
        json_pack("{s:o, s:[s+]}", "id", json_sprintf("did:webvh:%s:example.org:%s", scid, path),
                  "alsoKnownAs", "did:web:example.org:", path);
    if (author->state.number > 0 && !json_equal(author->state.did, json_object_get(document, "id")))
        json_array_append(json_object_get(document, "alsoKnownAs"), author->state.did);
    return document;
}

void author_add(struct author *author, const char *path, const char *parameters)
{
    json_auto_t *parsed = json_of(parameters);
    if (author->state.number == 0) {
        char multikey[MULTIKEY_TEXT_SIZE];
        private_key_generate(KEY_ED25519, &author->key);
        json_object_set_new(parsed, "updateKeys",
                            json_pack("[s]", public_key_to_multikey(&author->key.public, multikey)));
        json_object_set_new(parsed, "portable", json_true());
    }
    struct error err;
    json_auto_t *document = document_at(author, path);
    AUTO(buffer_free) struct buffer line = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    struct webvh_options options = record_stored_options();
    int64_t time = FIRST_ENTRY_TIME + author->state.number;
    assert_ok(webvh_write_entry(&author->state, parsed, document, time, &author->key, &line, &err), &err);
    struct bytes view = buffer_view(&line);
    assert_ok(webvh_verify(&author->state, &view, 1, &options, &run, &err), &err);
    buffer_format(&author->log, "%s\n", line.text);
}

void author_fork(struct author *fork, const struct author *author)
{
    fork->key = author->key;
    webvh_state_copy(&fork->state, &author->state);
    buffer_add(&fork->log, buffer_view(&author->log));
}

const char *witnessed_by(struct fixture *fixture, int threshold)
{
    AUTO(buffer_free) struct buffer list = { 0 };
    for (size_t i = 0; i < WITNESS_COUNT; i++) {
        char multikey[MULTIKEY_TEXT_SIZE];
        buffer_format(&list, "%s{\"id\":\"did:key:%s\"}", i ? "," : "",
                      public_key_to_multikey(&fixture->witnesses[i].public, multikey));
    }
    return kept_text(
        fixture, json_sprintf("{\"witness\":{\"threshold\":%d,\"witnesses\":[%s]}}", threshold, list.text));
}

json_t *publish(struct fixture *fixture, const struct caller *caller, const char *path,
                const struct author *author)
{
    struct upload upload = { .path = path, .log = buffer_view(&author->log), .reserve = true };
    return kept(fixture, hosting_upload(fixture->site, caller, &upload, &fixture->err));
}

json_t *approve(struct fixture *fixture, const char *path, size_t witness, const char *version_id)
{
    json_t *proof =
        webvh_write_approval(version_id, FIRST_ENTRY_TIME, &fixture->witnesses[witness], &fixture->err);
    json_auto_t *record = json_pack("{s:s, s:[o]}", "versionId", version_id, "proof", proof);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, record);
    struct upload upload = { .path = path, .witness = buffer_view(&text) };
    return kept(fixture, hosting_upload(fixture->site, &fixture->owner, &upload, &fixture->err));
}

const char *in_docroot(struct fixture *fixture, const char *name)
{
    return kept_text(fixture, json_sprintf("%s/%s", site_docroot(fixture->site), name));
}

void assert_served(struct fixture *fixture, const char *name, const char *content)
{
    if (!content) {
        assert_int_equal(access(in_docroot(fixture, name), F_OK), -1);
        return;
    }
    AUTO(buffer_free) struct buffer found = { 0 };
    assert_ok(file_read(in_docroot(fixture, name), DEFAULT_LOG_BYTES, &found, &fixture->err), &fixture->err);
    assert_string_equal(found.text, content);
}

void assert_check_passes(struct fixture *fixture)
{
    json_t *report = kept(fixture, upkeep_check(fixture->site, &fixture->admin, NULL, &fixture->err));
    assert_ok(report, &fixture->err);
    const char *problem = json_member_text(json_array_get(json_object_get(report, "problems"), 0), "problem");
    assert_string_equal(problem ? problem : "", "");
}
