/* The code of a console link. One that is read has only the one spelling. */
#include "base/encoding.h"
#include "base/text.h"
#include "ops/access/console.h"
#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    AUTO(link_code_free) struct link_code code = { 0 };
    AUTO(buffer_free) struct buffer again = { 0 };
    if (!link_code_read(text, &code))
        return 0;
    buffer_format(&again, "%s.%s.", code.digits, code.session_id);
    base64url_encode(&again, bytes_of_text(code.holder));
    REQUIRE(text_equal(again.text, text));
    return 0;
}
