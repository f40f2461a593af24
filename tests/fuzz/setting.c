/* A typed value, as each quantity and each setting. What is stored must be taken again, unchanged. */
#include <inttypes.h>

#include "base/quantity.h"
#include "base/text.h"
#include "ops/site/settings.h"
#include "support/target.h"

static void try_quantity(bool (*read)(const char *, int64_t *, struct error *), const char *typed)
{
    struct error err;
    int64_t amount;
    int64_t again;
    if (!read(typed, &amount, &err))
        return;
    AUTO(text_free) char *plain = text_format("%" PRId64, amount);
    REQUIRE(amount >= 0 && amount < INT64_MAX / 1000);
    REQUIRE(read(plain, &again, &err) && again == amount);
}

static void try_setting(const char *setting, const char *typed)
{
    struct error err;
    const char *name;
    AUTO(text_free) char *stored = NULL;
    AUTO(text_free) char *again = NULL;
    if (settings_parse(setting, typed, &name, &stored, &err))
        REQUIRE(settings_parse(setting, stored, &name, &again, &err) && text_equal(stored, again));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *typed = text_of_bytes(bytes_of(data, size));
    try_quantity(quantity_count, typed);
    try_quantity(quantity_bytes, typed);
    try_quantity(quantity_seconds, typed);
    for (size_t i = 0; settings_name_at(i); i++)
        try_setting(settings_name_at(i), typed);
    return 0;
}
