#include "net/jobs/conditional.h"

#include "base/json.h"
#include "base/text.h"
#include "crypto/hash.h"

#define MAX_VALIDATOR_BYTES 256

void conditional_free(struct conditional *file)
{
    fetch_reply_free(&file->reply);
    json_decref(file->mark);
    file->mark = NULL;
}

static bool is_usable(const char *validator)
{
    return validator && *validator && strlen(validator) <= MAX_VALIDATOR_BYTES;
}

/* A file dated in the very second of the reply can change again and keep its date. */
static char *condition_of(const struct fetch_reply *reply)
{
    const char *tag = fetch_header(reply, "etag");
    const char *modified = fetch_header(reply, "last-modified");
    if (is_usable(tag))
        return text_format("If-None-Match: %s", tag);
    if (is_usable(modified) && !text_equal(modified, fetch_header(reply, "date")))
        return text_format("If-Modified-Since: %s", modified);
    return NULL;
}

/* The hash is for hosts that give no validator, ignore it, or change it while the file stays the same. */
static void mark_body(struct conditional *file, const json_t *known)
{
    char hash[MULTIHASH_TEXT_SIZE];
    multihash_of(buffer_view(&file->reply.body), hash);
    AUTO(text_free) char *condition = condition_of(&file->reply);
    file->unchanged = text_equal(hash, json_member_text(known, "hash"));
    file->mark = json_pack("{s:s, s:s, s:s*}", "url", file->url, "hash", hash, "condition", condition);
}

bool conditional_fetch(const struct site *site, struct conditional *file, const json_t *known,
                       struct error *err)
{
    conditional_free(file);
    file->unchanged = false;
    if (!text_equal(json_member_text(known, "url"), file->url))
        known = NULL;

    /* Either makes a cache ask the origin, but some servers never answer no-cache with a 304. */
    const char *condition = json_member_text(known, "condition");
    const char *const headers[] = { condition ? "Cache-Control: max-age=0" : "Cache-Control: no-cache",
                                    condition, NULL };
    struct fetch_policy policy = job_policy(site);
    struct fetch_request request = {
        .url = file->url, .headers = headers, .max_bytes = file->max_bytes, .timeout = file->timeout
    };
    if (!fetch(&policy, &request, &file->reply, err))
        return false;
    if (file->reply.status == 200) {
        mark_body(file, known);
        return true;
    }
    if (file->reply.status != 304 || !condition)
        return job_fail_reply(&file->reply, err);
    file->unchanged = true;
    file->mark = json_deep_copy(known);
    return true;
}
