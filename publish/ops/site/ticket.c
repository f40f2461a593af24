#include "ops/site/ticket.h"

#include <inttypes.h>
#include <sodium.h>

#include "base/encoding.h"
#include "base/text.h"
#include "ops/site/vault.h"
#include "store/access/sessions.h"

/* A ticket is the time of its issue, big-endian, and then as much of a MAC as fits. */
#define TICKET_SIZE 32
#define TICKET_TIME_SIZE 8
#define TOKEN_SIZE 32

static bool compute(struct site *site, const struct ticket *ticket, uint8_t bytes[TICKET_SIZE],
                    struct error *err)
{
    /* A restore forgets which tickets were used, so it must void them all. */
    uint64_t time = (uint64_t)ticket->issued_at;
    AUTO(text_free) char *message = text_format("%" PRId64 " %" PRIu64 " %zu %s %s", site->restore_id, time,
                                                strlen(ticket->session_id), ticket->session_id, ticket->did);
    AUTO(text_free) char *purpose = text_format("login %s", ticket->kind);
    uint8_t mac[VAULT_MAC_SIZE];
    if (!vault_mac(site, purpose, bytes_of_text(message), mac, err))
        return false;
    for (size_t i = 0; i < TICKET_TIME_SIZE; i++)
        bytes[i] = (uint8_t)(time >> (8 * (TICKET_TIME_SIZE - 1 - i)));
    memcpy(bytes + TICKET_TIME_SIZE, mac, TICKET_SIZE - TICKET_TIME_SIZE);
    return true;
}

bool ticket_make(struct site *site, const struct ticket *ticket, struct buffer *text, struct error *err)
{
    uint8_t bytes[TICKET_SIZE];
    if (!compute(site, ticket, bytes, err))
        return false;
    hex_encode(text, bytes_of(bytes, sizeof bytes));
    return true;
}

bool ticket_check(struct site *site, struct ticket *ticket, const char *text, struct error *err)
{
    uint8_t given[TICKET_SIZE];
    if (!hex_decode(bytes_of_text(text), given, sizeof given))
        return fail(err, ERR_LOGIN_FAILED, "the %s is not the 64 hexadecimal digits that were sent",
                    ticket->kind);
    uint64_t time = 0;
    for (size_t i = 0; i < TICKET_TIME_SIZE; i++)
        time = time << 8 | given[i];
    ticket->issued_at = (int64_t)time;

    uint8_t expected[TICKET_SIZE];
    return compute(site, ticket, expected, err) &&
           (sodium_memcmp(given, expected, sizeof given) == 0 ||
            fail(err, ERR_LOGIN_FAILED, "this site did not give that %s and session id to %s", ticket->kind,
                 ticket->did));
}

int64_t ticket_lifetime(const struct site *site)
{
    int64_t lifetime = site->settings.challenge_lifetime;
    return lifetime < LONGEST_CHALLENGE_LIFETIME ? lifetime : LONGEST_CHALLENGE_LIFETIME;
}

void token_make(struct buffer *token)
{
    uint8_t secret[TOKEN_SIZE];
    randombytes_buf(secret, sizeof secret);
    buffer_reserve(token, 2 * sizeof secret);
    hex_encode(token, bytes_of(secret, sizeof secret));
    sodium_memzero(secret, sizeof secret);
}

/* A token is 256 random bits, so a plain hash of it leaves nothing to guess. It is libsodium's, since
 * starting OpenSSL would be most of the work of a CGI request that only reads. */
struct bytes token_hash(struct bytes token, uint8_t hash[SHA256_SIZE])
{
    crypto_hash_sha256(hash, token.data, token.len);
    return bytes_of(hash, SHA256_SIZE);
}
