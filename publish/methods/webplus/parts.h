/* What the files of this folder share. */
#pragma once

#include "methods/webplus/version.h"

/* The parts of webplus_version_read and webplus_version_verify that are a format's own. */
MUST_CHECK bool webplus_draft_read(struct webplus_version *version, struct error *err);
MUST_CHECK bool webplus_current_read(struct webplus_version *version, struct bytes text, struct error *err);
MUST_CHECK bool webplus_draft_verify(const struct webplus_version *version,
                                     const struct webplus_version *previous, struct error *err);
MUST_CHECK bool webplus_current_verify(const struct webplus_version *version,
                                       const struct webplus_version *previous, json_t *warnings,
                                       struct error *err);

/* The form of the verification methods and of the five purposes. */
MUST_CHECK bool webplus_methods_read(const json_t *document, bool required, struct error *err);

/* That each method's id is `stem`, '#' and a fragment of its own, and that the purposes name only those. */
MUST_CHECK bool webplus_methods_check(const struct webplus_version *version, const char *stem,
                                      struct error *err);

/* What comes before the '#' in the id of a method. The caller frees it. */
char *webplus_methods_stem(enum webplus_format format, const char *did, const char *self_hash,
                           int64_t number);

/* A copy of a document whose methods were checked, with `hash` in every place that holds its own hash. */
json_t *webplus_with_hash(const struct webplus_version *version, const char *hash);

/* The first member that is not in the NULL-terminated `names`, or NULL. */
const char *webplus_stray_member(const json_t *object, const char *const *names);

MUST_CHECK bool webplus_refuse_hash(const struct webplus_version *version, struct error *err);
