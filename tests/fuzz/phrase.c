/* One recovery phrase or several, as typed. A clean form reads as itself. */
#include "base/text.h"
#include "crypto/seed.h"
#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    struct phrase phrase;
    struct phrase again;
    AUTO(phrases_wipe) struct phrases several = { 0 };
    bool has_some = phrases_parse(bytes_of(data, size), &several, &err);
    REQUIRE(has_some == (several.count > 0));
    for (size_t i = 0; i < several.count; i++)
        REQUIRE(phrase_parse(bytes_of_text(several.items[i].text), &again, &err));
    if (!phrase_parse(bytes_of(data, size), &phrase, &err))
        return 0;
    REQUIRE(has_some);
    REQUIRE(strspn(phrase.text, "abcdefghijklmnopqrstuvwxyz ") == strlen(phrase.text));
    REQUIRE(phrase_parse(bytes_of_text(phrase.text), &again, &err) && text_equal(phrase.text, again.text));
    return 0;
}
