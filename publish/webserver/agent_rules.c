#include "webserver/agent_rules.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/agents/agents.h"

#define SEGMENT "[\\w-]+"
#define TEMPLATE "GET /\\?(?=(?:\\S*&)?namespace=)(?:\\S*&)?(?:identifier|alias)="
#define AS_JSON " HTTP/\\S+ (?i:application/json)(?:[; ]|$)"

/* An agent sends neither Origin nor Cookie, and a browser's POST has at least the first. */
#define NOT_FROM_BROWSER "(?=.* \\|\\|$)"

/* No DID lies below these, so they stay the API's and the website's. */
#define ANY_NAMESPACE "(?!(?:api|auth|dids|stats|acl|health|server|console|files)/)" SEGMENT

/* nginx reads no word longer than 4 KiB, nor Apache a line longer than 8, and one rule has the list twice. */
#define MAX_LIST_BYTES 1800

bool agent_rules_set(json_t *values, const struct site *site, const struct origin *origin,
                     bool beside_website, bool *any, struct error *err)
{
    json_auto_t *namespaces = agents_namespaces(site->store, origin, err);
    size_t count = json_array_size(namespaces);
    *any = json_is_true(namespaces) || count > 0;
    if (!*any)
        return namespaces != NULL;

    /* With no website to spare, an agent in the wrong namespace may as well be told so. */
    AUTO(buffer_free) struct buffer list = { 0 };
    for (size_t i = 0; beside_website && i < count; i++)
        buffer_format(&list, "%s%s", i ? "|" : "", json_text(json_array_get(namespaces, i)));
    bool listed = list.len > 0 && list.len <= MAX_LIST_BYTES;
    AUTO(text_free) char *did =
        text_format("%s/(?:%s)/" SEGMENT, beside_website && !listed ? NOT_FROM_BROWSER : "",
                    listed ? list.text : ANY_NAMESPACE);
    json_object_set_new(values, "AGENT_REQUEST",
                        json_sprintf("(?:" TEMPLATE "|POST %s(?:/whois(?:%%20)*)?" AS_JSON ")", did));
    json_object_set_new(values, "AGENT_RESOURCE",
                        json_sprintf("(?:POST %s/resources|PUT %s/resources/\\w+)" AS_JSON, did, did));
    return true;
}
