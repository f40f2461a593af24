/* Choosing a media type by the Accept header (RFC 9110, 12.5.1). */
#pragma once

#include <stddef.h>

/*
 * The index of the offer that the client likes best, or `count` when it takes none. Of equals, one that it
 * named outright wins, and then the first. An offer's `profile` parameter counts; other parameters do not.
 * `header` is NULL when there was none.
 */
size_t accept_choose(const char *header, const char *const *offers, size_t count);
