#include "ops/change/set_aside.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "crypto/hash.h"
#include "docroot/compressed_copy.h"
#include "docroot/docroot.h"
#include "ops/records/place.h"
#include "store/audit.h"

#define LONGEST_STEM 200

static int64_t fingerprint_after(size_t skipped, struct bytes rest)
{
    uint8_t hash[SHA256_SIZE];
    uint64_t number;
    hash_sha256(rest, hash);
    memcpy(&number, hash, sizeof number);
    return (int64_t)((number + skipped) >> 1) | 1;
}

int64_t set_aside_log_fingerprint(size_t before, struct bytes end)
{
    size_t spare = end.len > LOG_END_BYTES ? end.len - LOG_END_BYTES : 0;
    return fingerprint_after(before + spare, bytes_after(end, spare));
}

int64_t set_aside_fingerprint(enum served_kind kind, struct bytes content)
{
    return kind == SERVED_LOG ? set_aside_log_fingerprint(0, content) : fingerprint_after(0, content);
}

bool set_aside_unless_ours(struct site *site, const struct served_file *file, char **copy, struct error *err)
{
    const char *name = file->name;
    AUTO(buffer_free) struct buffer content = { 0 };
    *copy = NULL;
    if (!docroot_read(place_file(site, name), INT32_MAX, &content, err))
        return err->code == ERR_NOT_FOUND;
    if (file->fingerprint == set_aside_fingerprint(file->kind, buffer_view(&content)))
        return true;
    return set_aside_content(site, name, buffer_view(&content), copy, err);
}

bool set_aside_compressed(struct site *site, const char *name, char **copy, struct error *err)
{
    AUTO(text_free) char *packed = text_format("%s" COMPRESSED_SUFFIX, name);
    *copy = NULL;
    return !compressed_copy_differs(place_file(site, name)) ||
           set_aside_unless_ours(site, &(struct served_file){ .name = packed, .kind = SERVED_FILE }, copy,
                                 err);
}

bool set_aside_content(struct site *site, const char *name, struct bytes content, char **copy,
                       struct error *err)
{
    /* "team/alice/did.jsonl" becomes "team.alice.did.HASH.jsonl". */
    AUTO(buffer_free) struct buffer stem = { 0 };
    uint8_t hash[SHA256_SIZE];
    const char *start = name + (*name == '.');
    const char *dot = strrchr(start, '.');
    const char *extension = dot && !strchr(dot, '/') ? dot : start + strlen(start);
    buffer_add_replaced(&stem, bytes_of(start, (size_t)(extension - start)), "/", ".");
    hash_sha256(content, hash);
    AUTO(text_free) char *kept =
        text_format(SET_ASIDE_FOLDER "/%.*s.%02x%02x%02x%02x%02x%02x%s", LONGEST_STEM, stem.text, hash[0],
                    hash[1], hash[2], hash[3], hash[4], hash[5], extension);

    AUTO(text_free) char *folder = site_file(site, SET_ASIDE_FOLDER);
    AUTO(text_free) char *path = site_file(site, kept);
    if (!folder_make(folder, 0750, err) || !file_replace(path, content, 0644, err))
        return fail_within(err, err->code, "%s may be the only copy, and cannot be set aside", name);
    *copy = text_copy(kept);
    return true;
}

bool set_aside_record(struct site *site, const char *name, const char *copy, struct error *err)
{
    struct audit_record note = { clock_now(), "site", "set-aside", name, copy, NULL };
    return audit_insert(site->store, &note, err);
}
