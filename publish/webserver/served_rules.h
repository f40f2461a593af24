/* What the templates of nginx/ take from the table of served kinds. */
#pragma once

#include <jansson.h>

/* Sets the values of webserver/nginx_template.h that name files and media types, for nginx and for Apache. */
void served_rules_set(json_t *values);
