#include "cli/verifying/cache.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/frame/download.h"
#include "cli/term/output.h"
#include "cli/term/run_as.h"
#include "cli/verifying/cache_folder.h"
#include "cli/verifying/cache_record.h"
#include "methods/webvh/resolve.h"
#include "methods/webvh/verify.h"

/* One resolution. The time of the cache's file is when the host last vouched for its content. */
struct visit {
    struct cache_request *request;
    char *folder; /* NULL when there is none to use */
    char *path;
    int fd;
    size_t log_offset;
    struct cache_record old; /* empty when there was none */
    struct cache_record new;
    struct webvh_memory memory;
    bool is_fresh; /* the host was not asked for the log */
    bool is_damaged;
};

static void visit_free(struct visit *visit)
{
    text_free(&visit->folder);
    text_free(&visit->path);
    descriptor_close(&visit->fd);
    cache_record_free(&visit->old);
    cache_record_free(&visit->new);
    webvh_memory_free(&visit->memory);
}

bool cache_is_on(const struct invocation *call)
{
    const char *setting = getenv("DIDPRESS_CACHE");
    return !call_has(call, "no-cache") && !text_equal(setting, "off") && !text_equal(setting, "0");
}

static void read_record(struct visit *visit)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (visit->fd < 0 || !cache_folder_read(visit->fd, 0, CACHE_LINE_BYTES, &text))
        return;
    size_t size = cache_record_size(buffer_view(&text));
    if (size > 0 && cache_folder_read(visit->fd, text.len, size - text.len, &text) &&
        cache_record_read(buffer_view(&text), &visit->old))
        visit->log_offset = size;
}

/* The cache belongs to the person at the keyboard, not to the owner of a site. */
static void recall(struct visit *visit, const char *did)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    char name[MULTIHASH_TEXT_SIZE];
    visit->folder = cache_folder_find();
    if (visit->folder) {
        visit->path = text_format("%s/%s", visit->folder, multihash_of(bytes_of_text(did), name));
        visit->fd = cache_folder_open(visit->path);
        read_record(visit);
    }
    visit->memory.held_proofs = visit->old.held_proofs ? json_incref(visit->old.held_proofs) : json_object();
    memcpy(visit->memory.seen, visit->old.seen, sizeof visit->memory.seen);
}

/* One file of the DID, as the cache has it and as it is now. */
struct copy {
    const struct cached_file *old;
    struct cached_file *new;
    size_t offset;
    bool extends_old; /* it now begins with the lines that the cache has */
};

static bool take_cached(struct visit *visit, struct copy *copy, struct buffer *content)
{
    uint8_t hash[SHA256_SIZE];
    if (cache_folder_read(visit->fd, copy->offset, copy->old->len, content)) {
        hash_sha256(buffer_view(content), hash);
        copy->extends_old = memcmp(hash, copy->old->hash, SHA256_SIZE) == 0;
    }
    if (copy->extends_old) {
        *copy->new = *copy->old;
        return true;
    }
    buffer_free(content);
    visit->is_damaged = true;
    return false;
}

/* Text that is added to a last line with no end changes an entry that was verified. */
static bool line_ends_at(struct bytes text, size_t len)
{
    return len == text.len || text.text[len - 1] == '\n' || text.text[len] == '\n';
}

static void take_reply(struct fetch_reply *reply, struct copy *copy, struct buffer *content)
{
    *content = reply->body;
    reply->body = (struct buffer){ 0 };
    uint8_t of_start[SHA256_SIZE];
    bool may_extend = copy->old->len > 0 && copy->old->len <= content->len &&
                      line_ends_at(buffer_view(content), copy->old->len);
    hash_sha256_with_start(buffer_view(content), may_extend ? copy->old->len : 0, of_start, copy->new->hash);
    copy->extends_old = may_extend && memcmp(of_start, copy->old->hash, SHA256_SIZE) == 0;
    copy->new->len = content->len;
    cached_file_set_tag(copy->new, fetch_header(reply, "etag"));
}

static bool ask_host(struct visit *visit, const struct fetch_policy *policy, const struct wanted *wanted,
                     struct copy *copy, struct buffer *content, struct error *err)
{
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    AUTO(text_free) char *condition =
        *copy->old->tag ? text_format("If-None-Match: %s", copy->old->tag) : NULL;
    const char *const headers[] = { condition, NULL };
    struct fetch_request request = { .url = wanted->url,
                                     .headers = headers,
                                     .max_bytes = wanted->max_bytes,
                                     .timeout = visit->request->timeout };
    if (!fetch(policy, &request, &reply, err))
        return false;
    if (condition && reply.status == 304) {
        if (take_cached(visit, copy, content))
            return true;
        request.headers = NULL;
        if (!fetch(policy, &request, &reply, err))
            return false;
    }
    if (!download_check_status(wanted->url, &reply, err))
        return false;
    take_reply(&reply, copy, content);
    return true;
}

/* Notes the guard. What was fetched under a looser one does not stand in for a fetch that this one might
 * refuse. */
static bool may_skip_request(struct visit *visit, const struct fetch_policy *policy)
{
    if (policy->guarded)
        multihash_of(bytes_of_text(policy->allowed_hosts ? policy->allowed_hosts : ""), visit->new.guard);
    struct stat status;
    if (!call_has(visit->request->call, "within-ttl") || policy->forbidden ||
        (policy->guarded && !text_equal(visit->new.guard, visit->old.guard)) ||
        fstat(visit->fd, &status) != 0)
        return false;
    int64_t age = clock_now() - status.st_mtime;
    return age >= 0 && age < visit->old.ttl;
}

static bool supply_log(struct visit *visit, const struct fetch_policy *policy, const struct wanted *wanted,
                       struct buffer *content, struct error *err)
{
    struct copy copy = { .old = &visit->old.log, .new = &visit->new.log, .offset = visit->log_offset };
    visit->is_fresh = may_skip_request(visit, policy) && take_cached(visit, &copy, content);
    if (!visit->is_fresh && !ask_host(visit, policy, wanted, &copy, content, err))
        return false;
    visit->memory.checkpoint = copy.extends_old ? json_incref(visit->old.checkpoint) : NULL;
    return true;
}

static bool supply_witness(struct visit *visit, const struct fetch_policy *policy,
                           const struct wanted *wanted, struct buffer *content, struct error *err)
{
    /*
     * A pruned witness file keeps its size as it changes, and so may keep an ETag that is made of the size
     * and a time. Its ETag counts only while the log is the one that it was seen to approve: a fault leaves
     * no ttl.
     */
    struct cached_file old = visit->old.witness;
    if (visit->old.ttl == 0 || memcmp(visit->new.log.hash, visit->old.log.hash, SHA256_SIZE) != 0)
        *old.tag = '\0';
    struct copy copy = { .old = &old,
                         .new = &visit->new.witness,
                         .offset = visit->log_offset + visit->old.log.len };
    return (visit->is_fresh && take_cached(visit, &copy, content)) ||
           ask_host(visit, policy, wanted, &copy, content, err);
}

static bool supply(void *context, const struct wanted *wanted, struct resource *resource, struct error *err)
{
    struct visit *visit = context;
    struct cache_request *request = visit->request;
    struct fetch_policy policy;
    bool has_policy = download_policy(request->call, wanted->url, request->typed_url, &policy, err);
    if (wanted->kind == WANTED_WITNESS)
        return has_policy && supply_witness(visit, &policy, wanted, &resource->content, err);
    request->lacks_log = !has_policy || !supply_log(visit, &policy, wanted, &resource->content, err);
    return !request->lacks_log;
}

static void keep(struct visit *visit)
{
    const struct webvh_memory *memory = &visit->memory;
    struct cache_record *record = &visit->new;
    if (!visit->folder || !memory->checkpoint || visit->is_fresh)
        return;
    record->checkpoint = json_incref(memory->checkpoint);
    record->held_proofs = json_incref(memory->held_proofs);
    record->ttl = memory->ttl;
    memcpy(record->seen, memory->seen, sizeof record->seen);

    AUTO(run_as_resume) bool paused = run_as_pause();
    if (!visit->is_damaged && cache_record_equal(record, &visit->old)) {
        (void)futimens(visit->fd, NULL);
        return;
    }
    AUTO(buffer_free) struct buffer head = { 0 };
    cache_record_write(&head, record);
    const struct bytes parts[] = { buffer_view(&head), buffer_view(&memory->log),
                                   buffer_view(&memory->witness) };
    if (head.len <= CACHE_MAX_HEAD_BYTES)
        cache_folder_store(visit->folder, visit->path, parts, COUNT_OF(parts));
}

bool cache_resolve(struct cache_request *request, const struct did_url *url, struct resolution *resolution)
{
    AUTO(visit_free) struct visit visit = { .request = request, .fd = -1 };
    struct resolver resolver = { .limits = DEFAULT_LIMITS,
                                 .latest = { .seconds = clock_now() + WEBVH_CLOCK_TOLERANCE },
                                 .fetch = supply,
                                 .context = &visit };
    recall(&visit, url->did);
    bool resolved = webvh_resolve_again(&resolver, url, &visit.memory, resolution);
    if (visit.memory.loss.code != ERR_NONE)
        output_warning("the log of %.300s %s. Ask its owner why; to accept it as it is, remove %s", url->did,
                       visit.memory.loss.message, visit.path);
    keep(&visit);
    return resolved;
}
