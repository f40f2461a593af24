#include "didcomm/protocol.h"

#include "base/text.h"

const struct protocol *const all_protocols[] = {
    &hosting_protocol,
    &hosting_task_protocol,
    &login_protocol,
    &login_task_protocol,
    &ping_protocol,
    &discovery_protocol,
    NULL,
};

bool message_always_changes(const struct inbound *inbound)
{
    (void)inbound;
    return true;
}

const struct message_type *message_type_find(const char *uri, const struct protocol **protocol)
{
    for (const struct protocol *const *each = all_protocols; *each; each++) {
        *protocol = *each;
        for (size_t i = 0; i < (*each)->count; i++) {
            if (text_equal((*each)->types[i].uri, uri))
                return &(*each)->types[i];
        }
    }
    *protocol = text_starts_with(uri, TRUST_TASKS "/") ? &hosting_task_protocol : &hosting_protocol;
    return NULL;
}
