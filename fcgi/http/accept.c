#include "http/accept.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/text.h"

enum closeness {
    UNRELATED,
    ANY_TYPE,
    SAME_FAMILY,
    SAME_TYPE
};

struct liking {
    enum closeness closeness;
    double quality;
};

/* In lower case, and without the spaces and quotes that mean nothing to us. */
static char *squeeze(const char *text)
{
    struct buffer squeezed = { 0 };
    for (; *text; text++)
        if (!strchr(" \t\"", *text))
            buffer_add_char(&squeezed, (char)tolower((unsigned char)*text));
    return buffer_take(&squeezed);
}

static struct bytes type_of(const char *range)
{
    return bytes_of(range, strcspn(range, ";"));
}

static struct bytes profile_of(const char *range)
{
    const char *profile = strstr(range, ";profile=");
    return type_of(profile ? profile + 1 : "");
}

static enum closeness closeness_of(const char *range, const char *offer)
{
    struct bytes type = type_of(range);
    if (bytes_equal(type, type_of(offer)))
        return bytes_equal(profile_of(range), profile_of(offer)) ? SAME_TYPE : UNRELATED;
    if (bytes_equal(type, bytes_of_text("*/*")))
        return ANY_TYPE;
    size_t family = strcspn(offer, "/") + 1;
    return type.len == family + 1 && range[family] == '*' && strncmp(range, offer, family) == 0 ? SAME_FAMILY
                                                                                                : UNRELATED;
}

/* The range that fits most closely decides. */
static struct liking liking_of(const char *header, const char *written_offer)
{
    AUTO(text_free) char *offer = squeeze(written_offer);
    AUTO(text_free) char *ranges = squeeze(header);
    struct liking liking = { UNRELATED, 0 };
    for (char *rest = ranges; rest;) {
        const char *range = strsep(&rest, ",");
        const char *weight = strstr(range, ";q=");
        enum closeness closeness = closeness_of(range, offer);
        if (closeness > liking.closeness)
            liking = (struct liking){ closeness, weight ? strtod(weight + strlen(";q="), NULL) : 1 };
    }
    return liking;
}

size_t accept_choose(const char *header, const char *const *offers, size_t count)
{
    size_t chosen = count;
    struct liking best = { UNRELATED, 0 };
    for (size_t i = 0; i < count; i++) {
        struct liking liking = liking_of(header && *header ? header : "*/*", offers[i]);
        if (liking.quality > best.quality ||
            (liking.quality > 0 && liking.quality >= best.quality && liking.closeness > best.closeness)) {
            best = liking;
            chosen = i;
        }
    }
    return chosen;
}
