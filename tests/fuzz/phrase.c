/* A recovery phrase as it was typed. Its clean form reads as itself. */
#include "base/text.h"
#include "crypto/seed.h"
#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    struct phrase phrase;
    struct phrase again;
    if (!phrase_parse(bytes_of(data, size), &phrase, &err))
        return 0;
    REQUIRE(strspn(phrase.text, "abcdefghijklmnopqrstuvwxyz ") == strlen(phrase.text));
    REQUIRE(phrase_parse(bytes_of_text(phrase.text), &again, &err) && text_equal(phrase.text, again.text));
    return 0;
}
