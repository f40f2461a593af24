/* What the curl program writes of a reply's headers, and the URLs that it may be given. */
#include "net/http/transfer.h"

#include <stdlib.h>

#include "base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (transfer_read_headers(bytes_of(data, size), &reply, &err) &&
        (reply.status < 100 || reply.status > 999))
        abort();
    AUTO(text_free) char *url = text_of_bytes(bytes_of(data, size));
    bool local = false;
    if (transfer_check_url(url, &local, &err) && local && !strcasestr(url, "://localhost"))
        abort();
    return 0;
}
