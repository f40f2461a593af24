/* A DID's path, and a file's name. None that is taken can climb, hide, run as code or pass for ours. */
#include "ops/records/path.h"

#include <regex.h>

#include "base/text.h"
#include "support/target.h"

#define SEGMENTS "^[-_A-Za-z0-9]+(/[-_A-Za-z0-9]+)*"

static regex_t path_form;
static regex_t name_form;
static regex_t our_names;

__attribute__((constructor)) static void compile_forms(void)
{
    int flags = REG_EXTENDED | REG_ICASE | REG_NOSUB;
    REQUIRE(regcomp(&path_form, SEGMENTS "$", flags) == 0);
    REQUIRE(regcomp(&name_form, SEGMENTS "[.](json|jsonld|jwt|txt|pdf|png|jpe?g|gif|webp)$", flags) == 0);
    REQUIRE(regcomp(&our_names, "(^|/)did(-witness)?[.]json$", flags) == 0);
}

static bool matches(const regex_t *form, const char *text)
{
    return regexec(form, text, 0, NULL, 0) == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *typed = text_of_bytes(bytes_of(data, size));
    struct error err;
    char path[PATH_SIZE];
    char again[PATH_SIZE];
    if (path_parse(typed, path, &err)) {
        REQUIRE(path_is_root(path) || matches(&path_form, path));
        REQUIRE(path_parse(path, again, &err) && text_equal(path, again));
    }
    if (path_check_file_name(typed, &err))
        REQUIRE(matches(&name_form, typed) && !matches(&our_names, typed));
    return 0;
}
