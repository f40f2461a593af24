/* An object that serves both as the options of a resolution and as the document that they act on. */
#include <stdlib.h>

#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "methods/dereference.h"
#include "methods/document.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    json_auto_t *given = json_read(bytes_of(data, size), DEFAULT_JSON_DEPTH, &err);
    if (!json_is_object(given))
        return 0;
    json_auto_t *parameters = json_object();
    struct resolver resolver = { 0 };
    AUTO(resolution_free) struct resolution resolution = { 0 };
    if (!resolution_options_read(given, &resolver.options, parameters, &resolution) && !resolution.problem)
        abort();

    resolution_free(&resolution);
    resolution.document = json_deep_copy(given);
    json_set_text(resolution.document, "id", "did:example:a");
    AUTO(did_url_free) struct did_url url = { 0 };
    if (!did_url_parse("did:example:a?serviceType=A#a", NULL, &url, &err))
        abort();

    /* Making ids absolute must not change which methods are listed. */
    bool found = dereference(&resolver, &url, &resolution);
    bool listed = found && resolution_check_relationship(&resolution, FOR_AUTHENTICATION);
    resolution_expand_urls(&resolution);
    const char *id = json_member_text(resolution.part, "id");
    if (found && (!text_equal(id, "did:example:a#a") ||
                  (listed && !resolution_check_relationship(&resolution, FOR_AUTHENTICATION))))
        abort();
    return 0;
}
