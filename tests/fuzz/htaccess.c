/* An .htaccess. Adding our block twice is adding it once, and taking it out leaves what was the website's. */
#include "webserver/htaccess.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

static bool merge(struct bytes file, const char *rules, struct buffer *out)
{
    struct error err;
    return htaccess_merge(file, bytes_of_text(rules), out, NULL, &err);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(buffer_free) struct buffer foreign = { 0 };
    AUTO(buffer_free) struct buffer idempotency = { 0 };
    AUTO(buffer_free) struct buffer twice = { 0 };
    AUTO(buffer_free) struct buffer removed = { 0 };
    if (!merge(bytes_of(data, size), "", &foreign))
        return 0;
    if (!merge(bytes_of(data, size), "RewriteEngine On\n", &idempotency) ||
        !merge(buffer_view(&idempotency), "RewriteEngine On\n", &twice) ||
        !merge(buffer_view(&twice), "", &removed) ||
        !bytes_equal(buffer_view(&idempotency), buffer_view(&twice)) ||
        !bytes_equal(buffer_view(&removed), buffer_view(&foreign)))
        abort();
    return 0;
}
