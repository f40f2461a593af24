#include "ops/jobs/gateways.h"

#include "base/authority.h"
#include "base/text.h"
#include "ops/jobs/queue.h"
#include "ops/records/webplus_record.h"

#define MAX_GATEWAYS 16

static bool check_url(const char *url, struct error *err)
{
    struct authority authority;
    return (authority_of_url(url, &authority) && !strpbrk(url, "?#") &&
            (text_starts_with(url, "https://") || text_equal(authority.host, "localhost"))) ||
           fail(err, ERR_INVALID,
                "\"%.200s\" is not an https:// URL with no query, such as https://gateway.example.net", url);
}

json_t *gateways_parse(const char *setting, struct error *err)
{
    AUTO(text_free) char *text = text_copy(setting);
    json_auto_t *urls = json_array();
    for (char *rest = text, *url; (url = strsep(&rest, ", \t\r\n"));) {
        while (text_ends_with(url, "/"))
            url[strlen(url) - 1] = '\0';
        if (*url && !check_url(url, err))
            return NULL;
        if (*url && !json_list_has(urls, url))
            json_array_append_new(urls, json_string(url));
        if (json_array_size(urls) > MAX_GATEWAYS)
            return fail_null(err, ERR_INVALID, "there may be at most %d gateways", MAX_GATEWAYS);
    }
    return json_incref(urls);
}

bool gateways_owe(struct change *change, const struct did_record *record, struct error *err)
{
    /* A gateway of the draft hears only of updates. */
    if (webplus_record_format(record) == WEBPLUS_DRAFT && record->served_count == 1)
        return true;
    json_auto_t *urls = gateways_parse(change->site->settings.webplus_gateways, err);
    for (size_t i = 0; i < json_array_size(urls); i++)
        if (!queue_add(change,
                       &(struct job_order){ .kind = JOB_GATEWAY,
                                            .subject = record->did,
                                            .url = json_text(json_array_get(urls, i)) },
                       err))
            return false;
    return urls != NULL;
}
