/*
 * Whether a document is fit for us to sign. A verifier demands almost nothing of one, but an entry is for
 * ever, so the mistakes of DID Core section 5 are caught beforehand. Failures are ERR_INVALID and name the
 * member.
 */
#pragma once

#include "base/error.h"

/* Says so when a value is some other file: a log entry, a resolution result, a list. */
MUST_CHECK bool document_check_kind(const json_t *value, struct error *err);

/* The document has its id. What its keys hold is for methods/secrets.h and methods/key_form.h. */
MUST_CHECK bool document_check_document(const json_t *document, struct error *err);
MUST_CHECK bool document_check_service(const json_t *service, struct error *err);

/* A scheme, a colon and more, with no space or control character. False for NULL. */
bool document_is_uri(const char *text);
