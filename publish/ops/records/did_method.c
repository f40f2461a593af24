#include "ops/records/did_method.h"

#include "base/text.h"
#include "ops/records/webplus_record.h"

/* A root hash tells the format of a did:webplus, and no other DID has one. */
static const struct did_method methods[] = {
    [WEBPLUS_NONE] = { METHOD_WEBVH, "did:webvh", WEBVH_LOG_NAME, 1, PLAN_ALL & ~PLAN_COPIES,
                       webvh_record_read, webvh_record_check, webvh_record_describe, record_document,
                       webvh_record_tell, webvh_record_verify_file, .can_move = true, .has_state = true },
    [WEBPLUS_CURRENT] = { METHOD_WEBPLUS, "did:webplus", WEBPLUS_LOG_NAME, 0, PLAN_LOG | PLAN_UPLOADS,
                          webplus_record_gather, webplus_record_check, webplus_record_describe,
                          webplus_record_document, webplus_record_tell, webplus_record_verify_file,
                          .read_copies = NULL },
    [WEBPLUS_DRAFT] = { METHOD_WEBPLUS, "did:webplus", WEBPLUS_LATEST_NAME, 0,
                        PLAN_LOG | PLAN_UPLOADS | PLAN_COPIES, webplus_record_gather, webplus_record_check,
                        webplus_record_describe, webplus_record_document, webplus_record_tell,
                        webplus_record_verify_file, .read_copies = webplus_record_gather_files },
};

const struct did_method *did_method_of(const char *did)
{
    return text_starts_with(did, WEBPLUS_PREFIX) ? did_method_at(did) : &methods[WEBPLUS_NONE];
}

const struct did_method *did_method_at(const char *path)
{
    return &methods[webplus_format_of(path)];
}

bool did_method_named(const char *word, enum method_id *id)
{
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        *id = methods[i].id;
        if (text_equal(methods[i].name + strlen("did:"), word))
            return true;
    }
    return false;
}
