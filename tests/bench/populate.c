/* Fills a throwaway site with DIDs or keys through the real operations, or prints one long log for it. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/verify.h"
#include "methods/webvh/writer.h"
#include "ops/change/open.h"
#include "ops/hosting/hosting.h"
#include "ops/keys/custody.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "store/query.h"

#define FIRST_ENTRY_AGE 86400
#define REVOKE_EVERY 10

static const char usage[] = "Usage: populate HOME dids OWNER FIRST LAST\n"
                            "       populate HOME keys CONTEXT FIRST LAST\n"
                            "       populate HOME log PATH ENTRIES PADDING\n";

/* These take the C library's place in this program alone: nothing that is timed runs in it. */
int fsync(int fd)
{
    (void)fd;
    return 0;
}

int fdatasync(int fildes)
{
    return fsync(fildes);
}

struct author {
    struct site *site;
    struct private_key key;
    char multikey[MULTIKEY_TEXT_SIZE];
    struct buffer padding;
};

static json_t *document_of(const struct author *author, const char *path, const char *scid)
{
    AUTO(location_free) struct location place = { 0 };
    place_of_path(author->site, path, &place);
    AUTO(text_free) char *suffix = location_did_suffix(&place);
    AUTO(text_free) char *did = text_format("did:webvh:%s:%s", scid, suffix);
    return json_pack("{s:[s], s:s, s:[{s:s+, s:s, s:s, s:s}], s:s}", "@context",
                     "https://www.w3.org/ns/did/v1", "id", did, "verificationMethod", "id", did, "#key-0",
                     "type", "Multikey", "controller", did, "publicKeyMultibase", author->multikey, "note",
                     buffer_view(&author->padding).text);
}

static bool add_entry(const struct author *author, const char *path, const struct webvh_state *state,
                      struct buffer *line, struct error *err)
{
    bool first = state->number == 0;
    json_auto_t *parameters = first ? json_pack("{s:[s]}", "updateKeys", author->multikey) : json_object();
    json_auto_t *document = document_of(author, path, first ? SCID_PLACEHOLDER : state->scid);
    return webvh_write_entry(state, parameters, document, clock_now() - FIRST_ENTRY_AGE + state->number,
                             &author->key, line, err);
}

static bool print_log(struct author *author, const char *path, int64_t count, int64_t padding,
                      struct error *err)
{
    while ((int64_t)author->padding.len < padding)
        buffer_add_char(&author->padding, 'x');
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    struct webvh_options options = record_stored_options();
    while (state.number < count) {
        AUTO(buffer_free) struct buffer line = { 0 };
        if (!add_entry(author, path, &state, &line, err))
            return false;
        struct bytes entry = buffer_view(&line);
        if (!webvh_verify(&state, &entry, 1, &options, &run, err))
            return false;
        puts(line.text);
    }
    return true;
}

typedef bool add_one(const struct author *author, const struct caller *caller, const char *whose,
                     int64_t number, struct error *err);

static bool add_did(const struct author *author, const struct caller *caller, const char *owner,
                    int64_t number, struct error *err)
{
    AUTO(text_free) char *path = text_format("did-%06" PRId64, number);
    AUTO(buffer_free) struct buffer log = { 0 };
    if (!add_entry(author, path, &(struct webvh_state){ 0 }, &log, err))
        return false;
    struct upload upload = { .path = path, .log = buffer_view(&log), .reserve = true, .owner = owner };
    json_auto_t *result = hosting_upload(author->site, caller, &upload, err);
    return result != NULL;
}

static bool add_key(const struct author *author, const struct caller *caller, const char *context,
                    int64_t number, struct error *err)
{
    json_auto_t *request = json_pack("{s:s, s:s}", "key_type", "ed25519", "context_id", context);
    json_auto_t *key = custody_create_key(author->site, caller, request, err);
    if (!key || number % REVOKE_EVERY != 0)
        return key != NULL;
    json_auto_t *revoked = custody_revoke_key(author->site, caller, key, err);
    return revoked != NULL;
}

static bool add_many(const struct author *author, add_one *add, const char *whose, int64_t first,
                     int64_t last, struct error *err)
{
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(author->site, &caller);

    /* Nothing else has the site open, and one that is left half made is thrown away. */
    struct store *store = author->site->store;
    if (!store_execute(store, "PRAGMA journal_mode = OFF; PRAGMA locking_mode = EXCLUSIVE", err))
        return false;
    for (int64_t number = first; number <= last; number++)
        if (!add(author, &caller, whose, number, err))
            return false;
    return store_execute(store, "PRAGMA journal_mode = WAL", err);
}

int main(int argc, char **argv)
{
    runtime_start();
    int64_t numbers[2];
    if (argc != 6 || !text_to_count(argv[4], &numbers[0]) || !text_to_count(argv[5], &numbers[1])) {
        (void)fputs(usage, stderr);
        return EXIT_FAILURE;
    }
    struct error err;
    AUTO(site_close) struct site *site = site_open(argv[1], &err);
    struct author author = { .site = site };
    private_key_generate(KEY_ED25519, &author.key);
    public_key_to_multikey(&author.key.public, author.multikey);
    add_one *add = text_equal(argv[2], "keys") ? add_key : add_did;
    bool done =
        site && (text_equal(argv[2], "log") ? print_log(&author, argv[3], numbers[0], numbers[1], &err)
                                            : add_many(&author, add, argv[3], numbers[0], numbers[1], &err));
    buffer_free(&author.padding);
    if (!done)
        (void)fprintf(stderr, "populate: %s\n", err.message);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
