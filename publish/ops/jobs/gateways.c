#include "ops/jobs/gateways.h"

#include "base/json.h"
#include "methods/webplus/did.h"
#include "ops/jobs/queue.h"

bool gateways_owe(struct change *change, const struct did_record *record, struct error *err)
{
    /* A gateway of the draft hears only of updates. */
    if (webplus_format_of(record->did) == WEBPLUS_DRAFT && record->served_count == 1)
        return true;
    json_auto_t *urls = settings_parse_gateways(change->site->settings.webplus_gateways, err);
    for (size_t i = 0; i < json_array_size(urls); i++)
        if (!queue_add(change,
                       &(struct job_order){ .kind = JOB_GATEWAY,
                                            .subject = record->did,
                                            .url = json_text(json_array_get(urls, i)) },
                       err))
            return false;
    return urls != NULL;
}
