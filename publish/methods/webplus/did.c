#include "methods/webplus/did.h"

#include "base/text.h"

const char *webplus_root_hash(const char *did_or_path)
{
    const char *start = did_or_path + strlen(did_or_path);
    while (start > did_or_path && start[-1] != ':' && start[-1] != '/')
        start--;
    return start;
}

enum webplus_format webplus_format_of(const char *did_or_path)
{
    return webplus_hash_parse(bytes_of_text(webplus_root_hash(did_or_path)), NULL);
}

const char *webplus_file_name(enum webplus_format format)
{
    return format == WEBPLUS_DRAFT ? WEBPLUS_LATEST_NAME : WEBPLUS_LOG_NAME;
}

bool webplus_did_locate(const char *did, struct location *location, struct error *err)
{
    const char *host = text_starts_with(did, WEBPLUS_PREFIX) ? did + strlen(WEBPLUS_PREFIX) : "";
    const char *path = strchr(host, ':');
    if (!path || !webplus_format_of(did))
        return fail(err, ERR_INVALID,
                    "\"%.250s\" is not did:webplus:HOST, then any path, and then a root hash", did);
    const char *escape = strchr(host, '%');
    if (escape && (escape > path || !text_starts_with(escape, "%3A") || strchr(escape + 1, '%')))
        return fail(err, ERR_INVALID,
                    "the only escape in a did:webplus is the %%3A, in capitals, before a port");
    AUTO(text_free) char *as_web = text_format("did:web:%s", host);
    return location_of_did(as_web, location, err);
}

char *webplus_did_at(const struct location *location)
{
    AUTO(text_free) char *suffix = location_did_suffix(location);
    return text_format(WEBPLUS_PREFIX "%s", suffix);
}
