#include "net/http/guard.h"

#include <arpa/inet.h>

#include "base/url.h"

struct range {
    uint8_t start[16];
    unsigned bits;
    const char *objection;
    size_t inner_at; /* where an IPv6 address holds the IPv4 one that it stands for, or 0 */
};

/* After IANA's registries of special-purpose addresses. The first row that fits decides. */
static const struct range ranges_4[] = {
    { { 0 }, 8, .objection = "unspecified" },
    { { 10 }, 8, .objection = "private" },
    { { 100, 64 }, 10, .objection = "carrier-grade NAT" },
    { { 127 }, 8, .objection = "loopback" },
    { { 168, 63, 129, 16 }, 32, .objection = "cloud-internal" }, /* Azure's agent, in a public range */
    { { 169, 254 }, 16, .objection = "link-local" },
    { { 172, 16 }, 12, .objection = "private" },
    { { 192, 0, 0 }, 24, .objection = "reserved" },
    { { 192, 0, 2 }, 24, .objection = "reserved" },
    { { 192, 88, 99 }, 24, .objection = "reserved" },
    { { 192, 168 }, 16, .objection = "private" },
    { { 198, 18 }, 15, .objection = "reserved" },
    { { 198, 51, 100 }, 24, .objection = "reserved" },
    { { 203, 0, 113 }, 24, .objection = "reserved" },
    { { 224 }, 4, .objection = "multicast" },
    { { 240 }, 4, .objection = "reserved" },
    { { 0 }, 0, .objection = NULL },
};

static const struct range ranges_6[] = {
    { { 0 }, 128, .objection = "unspecified" },
    { { [15] = 1 }, 128, .objection = "loopback" },
    { { [10] = 0xff, 0xff }, 96, .inner_at = 12 },   /* IPv4-mapped */
    { { 0, 0x64, 0xff, 0x9b }, 96, .inner_at = 12 }, /* NAT64 */
    { { 0x20, 0x02 }, 16, .inner_at = 2 },           /* 6to4 */
    { { 0x20, 0x01 }, 23, .objection = "reserved" }, /* Teredo among them */
    { { 0x20, 0x01, 0x0d, 0xb8 }, 32, .objection = "reserved" },
    { { 0x3f, 0xff }, 20, .objection = "reserved" },
    { { 0x20 }, 3, .objection = NULL },
    { { 0xfc }, 7, .objection = "private" },
    { { 0xfe, 0x80 }, 10, .objection = "link-local" },
    { { 0xff }, 8, .objection = "multicast" },
    { { 0 }, 0, .objection = "reserved" },
};

static bool contains(const struct range *range, const uint8_t *address)
{
    for (unsigned bit = 0; bit < range->bits; bit++)
        if ((range->start[bit / 8] ^ address[bit / 8]) & (0x80 >> bit % 8))
            return false;
    return true;
}

/* Each table ends in a row that fits every address. */
static const char *judge(const struct range *range, const uint8_t *address)
{
    while (!contains(range, address))
        range++;
    return range->inner_at ? judge(ranges_4, address + range->inner_at) : range->objection;
}

const char *guard_objection(const char *address)
{
    uint8_t bytes[16] = { 0 };
    if (inet_pton(AF_INET, address, bytes) == 1)
        return judge(ranges_4, bytes);
    return inet_pton(AF_INET6, address, bytes) == 1 ? judge(ranges_6, bytes) : "unreadable";
}

bool guard_refuse(const char *url, const char *address, struct error *err)
{
    struct authority authority;
    return fail(err, ERR_FORBIDDEN,
                "it leads to the %s address %s; if that is meant, add %.100s to the setting allowed-hosts",
                guard_objection(address), address,
                url_read_authority(url, &authority) ? authority.host : "its host");
}
