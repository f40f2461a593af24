#include "envelope/agreement.h"

#include <endian.h>
#include <stdlib.h>

/* Both secrets, the algorithm's name and six numbers fit in this. */
#define FIXED_INPUT_SIZE 256

void agreement_wipe(struct agreement *agreement)
{
    shared_secret_wipe(&agreement->ephemeral);
    shared_secret_wipe(&agreement->sender);
}

static void add_number(struct buffer *input, size_t number)
{
    uint32_t big_endian = htobe32((uint32_t)number);
    buffer_add(input, bytes_of(&big_endian, sizeof big_endian));
}

static void add_counted(struct buffer *input, struct bytes bytes)
{
    add_number(input, bytes.len);
    buffer_add(input, bytes);
}

/* One round of the Concat KDF: RFC 7518 section 4.6.2, and section 2.3 of the ECDH-1PU draft. */
void agreement_derive(const struct agreement *agreement, bool short_form,
                      uint8_t wrapping_key[WRAPPING_KEY_SIZE])
{
    bool authenticated = agreement->sender.len > 0;
    AUTO(buffer_wipe) struct buffer input = { 0 };
    buffer_reserve(&input, FIXED_INPUT_SIZE + agreement->apu.len + agreement->apv.len + agreement->tag.len);
    add_number(&input, 1);
    buffer_add(&input, bytes_of(agreement->ephemeral.data, agreement->ephemeral.len));
    buffer_add(&input, bytes_of(agreement->sender.data, agreement->sender.len));
    add_counted(&input, bytes_of_text(authenticated ? ALG_AUTHCRYPT : ALG_ANONCRYPT));
    add_counted(&input, agreement->apu);
    add_counted(&input, agreement->apv);
    add_number(&input, (size_t)WRAPPING_KEY_SIZE * 8);
    /* DIDComm's prose puts the tag into anoncrypt too, but its test vectors and its implementations do not.
     */
    if (authenticated && short_form)
        buffer_add(&input, agreement->tag);
    else if (authenticated)
        add_counted(&input, agreement->tag);
    hash_sha256(buffer_view(&input), wrapping_key);
}

static int compare_kids(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

void recipients_digest(const char **kids, size_t count, uint8_t digest[SHA256_SIZE])
{
    qsort((void *)kids, count, sizeof *kids, compare_kids);
    AUTO(buffer_free) struct buffer joined = { 0 };
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            buffer_add_char(&joined, '.');
        buffer_add_text(&joined, kids[i]);
    }
    hash_sha256(buffer_view(&joined), digest);
}
