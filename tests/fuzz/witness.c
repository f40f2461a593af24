/* A witness file. What is written from it must read back to the same bytes. */
#include <stdlib.h>

#include "methods/webvh/witness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

static bool rewrite(struct bytes input, struct buffer *out)
{
    const struct webvh_options options = { .limits = DEFAULT_LIMITS };
    AUTO(webvh_approvals_free) struct webvh_approvals approvals = { 0 };
    AUTO(webvh_approvals_free) struct webvh_approvals verified = { 0 };
    size_t skipped;
    struct error err;
    if (!webvh_approvals_read(input, "1-QmW1kazgpSeCNX4kZghibxLU2ye8nr6dqADhQiTz3qPD1C", &options, &approvals,
                              &skipped, &err))
        return false;
    for (size_t i = 0; i < approvals.count; i++)
        if (webvh_approval_verify(&approvals.items[i], &options, &err))
            webvh_approvals_add(&verified, &approvals.items[i]);
    webvh_approvals_write(out, &verified);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(buffer_free) struct buffer first = { 0 };
    AUTO(buffer_free) struct buffer second = { 0 };
    if (rewrite(bytes_of(data, size), &first) &&
        (!rewrite(buffer_view(&first), &second) || !bytes_equal(buffer_view(&first), buffer_view(&second))))
        abort();
    return 0;
}
