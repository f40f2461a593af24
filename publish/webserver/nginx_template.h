/* Fills in the templates of nginx/, Apache's among them. The member NAME of `values` stands for @NAME@. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"
#include "base/error.h"

/* Appends in one pass, so that a value is never taken for a placeholder. An empty value leaves no line. */
void nginx_expand(const char *template, const json_t *values, struct buffer *out);

/* Empties `value`. */
void nginx_set_value(json_t *values, const char *name, struct buffer *value);

/* The template, filled in with the values set so far. */
void nginx_set_template(json_t *values, const char *name, const char *template);

/* A regular expression that matches just `literal`. */
void nginx_set_pattern(json_t *values, const char *name, const char *literal);

/* For use between double quotes. nginx has no escape for '$', so that is ERR_INVALID; `what` names the text.
 */
MUST_CHECK bool nginx_add_quotable(struct buffer *out, const char *text, const char *what, struct error *err);
MUST_CHECK bool nginx_set_quotable(json_t *values, const char *name, const char *text, const char *what,
                                   struct error *err);
