/* A stranger's reply, as `didpress doctor` judges it. The input is the value of every header, and the body.
 */
#include "cli/doctor/doctor.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = { "location", "content-type", "cache-control", "date",
                                         "access-control-allow-origin" };
    AUTO(text_free) char *value = text_of_bytes(bytes_of(data, size));
    text_make_printable(value);
    AUTO(fetch_reply_free) struct fetch_reply reply = { .headers = json_object() };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        json_object_set_new(reply.headers, names[i], json_pack("[s]", value));
    buffer_add(&reply.body, bytes_of(data, size));

    json_auto_t *findings = json_array();
    struct doctor doctor = { .findings = findings };
    for (reply.status = 200; reply.status <= 300; reply.status += 100)
        doctor_judge_file(&doctor, "https://example.org/alice/did.jsonl", &reply);
    int64_t seconds = 0;
    if (doctor_read_date(&reply, &seconds) && seconds > INT64_MAX / 2)
        abort();

    /* The redirect is reported, however its target is spelt. */
    if (!text_equal(json_member_text(json_array_get(findings, json_array_size(findings) - 1), "check"),
                    "redirect"))
        abort();
    return 0;
}
