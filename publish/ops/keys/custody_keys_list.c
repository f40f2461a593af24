/* custody_list_keys. */
#include "base/json.h"
#include "base/text.h"
#include "ops/keys/custody.h"
#include "ops/keys/key_record.h"
#include "ops/site/key_rights.h"
#include "store/access/key_pages.h"

#define USUAL_PAGE 50

/* The protocol has no cap, but a page is built in memory. The result's `limit` says when this one held. */
#define LARGEST_PAGE 10000

static bool read_status(const json_t *body, enum key_status *status, struct error *err)
{
    const char *name = NULL;
    if (!json_optional_text(body, "status", &name, err))
        return false;
    *status = !name ? KEYS_ANY : text_equal(name, "active") ? KEYS_ACTIVE : KEYS_REVOKED;
    return *status != KEYS_REVOKED || text_equal(name, "revoked") ||
           fail(err, ERR_INVALID, "a key's status is active or revoked, not \"%.60s\"", name);
}

/* NULL for every key. What the caller cannot reach is left out rather than refused. */
static json_t *contexts_to_list(const struct caller *caller, const char *wanted)
{
    if (wanted)
        return key_rights_reaches(caller, wanted) ? json_pack("[s]", wanted) : json_array();
    if (caller_is_admin(caller))
        return NULL;
    return caller->contexts ? json_incref(caller->contexts) : json_array();
}

json_t *custody_list_keys(struct site *site, const struct caller *caller, const json_t *body,
                          struct error *err)
{
    struct key_page page = { .limit = USUAL_PAGE };
    const char *context = NULL;
    if (!key_rights_require(caller, LEVEL_ANY, err) ||
        !json_optional_count(body, "offset", &page.offset, err) ||
        !json_optional_count(body, "limit", &page.limit, err) || !read_status(body, &page.status, err) ||
        !json_optional_text(body, "context_id", &context, err))
        return NULL;
    json_auto_t *contexts = contexts_to_list(caller, context);
    page.contexts = contexts;
    if (page.limit > LARGEST_PAGE)
        page.limit = LARGEST_PAGE;

    int64_t total = 0;
    json_auto_t *keys = key_pages_read(site->store, &page, &total, err);
    if (!keys)
        return NULL;
    for (size_t i = 0; i < json_array_size(keys); i++)
        json_array_set_new(keys, i, key_record_describe(json_array_get(keys, i)));
    return json_pack("{s:O, s:I, s:I, s:I}", "keys", keys, "total", (json_int_t)total, "offset",
                     (json_int_t)page.offset, "limit", (json_int_t)page.limit);
}
