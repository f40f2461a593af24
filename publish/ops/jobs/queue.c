#include "ops/jobs/queue.h"

#include "base/text.h"
#include "base/url.h"
#include "store/outbound/jobs.h"

/* Only for taking turns: what is dialled is judged in net/. */
static char *host_of(const char *url)
{
    struct bytes authority = url_split(url).authority;
    const char *user_end = memrchr(authority.text, '@', authority.len);
    char *host =
        text_of_bytes(bytes_after(authority, user_end ? (size_t)(user_end + 1 - authority.text) : 0));
    text_make_lower(host);
    if (text_starts_with(url, "https://") && text_ends_with(host, ":443"))
        *strrchr(host, ':') = '\0';
    return host;
}

bool queue_add(struct change *change, const struct job_order *order, struct error *err)
{
    const char *url = order->url ? order->url : "";
    AUTO(text_free) char *host = host_of(url);
    AUTO(text_free) char *detail =
        order->detail ? json_dumps(order->detail, JSON_COMPACT | JSON_ENCODE_ANY) : NULL;
    struct job_record record = {
        .kind = order->kind,
        .subject = order->subject,
        .url = url,
        .host = host,
        .detail = detail,
        .due_at = order->not_before > change->now ? order->not_before : change->now,
    };
    return jobs_put(change->site->store, &record, change->now, err);
}

bool queue_cancel(struct change *change, const char *kind, const char *subject, const char *url,
                  struct error *err)
{
    return jobs_cancel(change->site->store, kind, subject, url, err);
}

json_t *queue_jobs_of(struct site *site, const char *kind, const char *subject, struct error *err)
{
    return jobs_of(site->store, kind, subject, err);
}
