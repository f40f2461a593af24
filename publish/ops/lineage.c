#include "ops/lineage.h"

#include <inttypes.h>

#include "base/text.h"
#include "crypto/hash.h"

struct lineage lineage_of(const struct location *birthplace, int64_t created)
{
    AUTO(text_free) char *suffix = location_did_suffix(birthplace);
    AUTO(text_free) char *birth = text_format("%s %" PRId64, suffix, created);
    uint8_t digest[SHA256_SIZE];
    hash_sha256(bytes_of_text(birth), digest);

    struct lineage lineage = { 0 };
    for (size_t i = 0; i < COUNT_OF(lineage.steps) * 4; i++)
        lineage.steps[i / 4] = (lineage.steps[i / 4] << 8 | digest[i]) & INT32_MAX;
    return lineage;
}

char *lineage_update_path(const struct lineage *lineage, int64_t generation)
{
    return text_format("m/26'/3'/%" PRIu32 "'/%" PRIu32 "'/%" PRIu32 "'/0'/%" PRId64 "'", lineage->steps[0],
                       lineage->steps[1], lineage->steps[2], generation);
}
