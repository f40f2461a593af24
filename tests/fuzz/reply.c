/* What a site answers a client: the first line stands for a header, and the rest for a refusal's body. */
#include <stdlib.h>

#include "base/text.h"
#include "net/client/remote_reply.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    runtime_start();
    struct bytes input = bytes_of(data, size);
    const char *end = size ? memchr(data, '\n', size) : NULL;
    size_t len = end ? (size_t)(end - input.text) : size;
    AUTO(text_free) char *header = text_of_bytes(bytes_of(data, len));
    if (remote_token_is_valid(header) && strpbrk(header, " \r\n"))
        abort();

    AUTO(fetch_reply_free) struct fetch_reply reply = { .status = 503 };
    reply.headers = json_pack("{s:[o]}", "retry-after", json_string_nocheck(header));
    buffer_add(&reply.body, bytes_after(input, len));
    struct error err = { 0 };
    if (remote_reply_refusal(&reply, "http://localhost/api", &err) || err.code == ERR_NONE ||
        err.retry_after < 0)
        abort();
    return 0;
}
