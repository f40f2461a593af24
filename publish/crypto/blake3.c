/* The input is all in memory, so the tree of the specification's section 2.1 is walked from the top. */
#include "crypto/blake3.h"

#define BLOCK_SIZE 64
#define CHUNK_SIZE 1024
#define CHAIN_WORDS 8
#define BLOCK_WORDS 16
#define ROUNDS 7

enum flag {
    CHUNK_START = 1,
    CHUNK_END = 2,
    PARENT = 4,
    ROOT = 8,
};

static const uint32_t initial[CHAIN_WORDS] = { 0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                               0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19 };

struct block {
    uint32_t words[BLOCK_WORDS];
    uint64_t chunk_number;
    uint32_t len;
    uint32_t flags;
};

static uint32_t rotate_right(uint32_t word, int bits)
{
    return word >> bits | word << (32 - bits);
}

static void mix(uint32_t *state, const uint8_t at[4], const uint32_t pair[2])
{
    static const int turns[2][2] = { { 16, 12 }, { 8, 7 } };
    for (size_t half = 0; half < 2; half++) {
        state[at[0]] += state[at[1]] + pair[half];
        state[at[3]] = rotate_right(state[at[3]] ^ state[at[0]], turns[half][0]);
        state[at[2]] += state[at[3]];
        state[at[1]] = rotate_right(state[at[1]] ^ state[at[2]], turns[half][1]);
    }
}

/* Mixes the four columns of the state and then its four diagonals, and reorders the message for the next
 * round. */
static void run_round(uint32_t state[BLOCK_WORDS], uint32_t message[BLOCK_WORDS])
{
    static const uint8_t lanes[8][4] = { { 0, 4, 8, 12 },  { 1, 5, 9, 13 },  { 2, 6, 10, 14 },
                                         { 3, 7, 11, 15 }, { 0, 5, 10, 15 }, { 1, 6, 11, 12 },
                                         { 2, 7, 8, 13 },  { 3, 4, 9, 14 } };
    static const uint8_t order[BLOCK_WORDS] = { 2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8 };
    for (size_t i = 0; i < 8; i++)
        mix(state, lanes[i], message + 2 * i);
    uint32_t former[BLOCK_WORDS];
    memcpy(former, message, sizeof former);
    for (size_t i = 0; i < BLOCK_WORDS; i++)
        message[i] = former[order[i]];
}

static void compress(uint32_t chain[CHAIN_WORDS], struct block block)
{
    uint32_t state[BLOCK_WORDS] = {
        [12] = (uint32_t)block.chunk_number, (uint32_t)(block.chunk_number >> 32), block.len, block.flags
    };
    memcpy(state, chain, sizeof initial);
    memcpy(state + CHAIN_WORDS, initial, sizeof initial / 2);
    for (int round = 0; round < ROUNDS; round++)
        run_round(state, block.words);
    for (size_t i = 0; i < CHAIN_WORDS; i++)
        chain[i] = state[i] ^ state[i + CHAIN_WORDS];
}

static void hash_chunk(struct bytes chunk, uint64_t number, uint32_t last_flags, uint32_t chain[CHAIN_WORDS])
{
    for (size_t at = 0; at == 0 || at < chunk.len; at += BLOCK_SIZE) {
        bool is_last = chunk.len - at <= BLOCK_SIZE;
        struct block block = { .chunk_number = number,
                               .len = is_last ? (uint32_t)(chunk.len - at) : BLOCK_SIZE,
                               .flags =
                                   (at == 0 ? CHUNK_START : 0) | (is_last ? CHUNK_END | last_flags : 0) };
        for (size_t i = 0; i < block.len; i++)
            block.words[i / 4] |= (uint32_t)chunk.data[at + i] << 8 * (i % 4);
        compress(chain, block);
    }
}

/* The left subtree takes the largest power of two of chunks that leaves the right one something. */
static void hash_tree(struct bytes input, uint64_t first_chunk, uint32_t top_flags,
                      uint32_t chain[CHAIN_WORDS])
{
    memcpy(chain, initial, sizeof initial);
    if (input.len <= CHUNK_SIZE) {
        hash_chunk(input, first_chunk, top_flags, chain);
        return;
    }
    size_t left = CHUNK_SIZE;
    while (left < input.len - left)
        left *= 2;
    struct block parent = { .len = BLOCK_SIZE, .flags = PARENT | top_flags };
    hash_tree(bytes_of(input.data, left), first_chunk, 0, parent.words);
    hash_tree(bytes_after(input, left), first_chunk + left / CHUNK_SIZE, 0, parent.words + CHAIN_WORDS);
    compress(chain, parent);
}

void blake3(struct bytes input, uint8_t digest[BLAKE3_SIZE])
{
    uint32_t chain[CHAIN_WORDS];
    hash_tree(input, 0, ROOT, chain);
    for (size_t i = 0; i < BLAKE3_SIZE; i++)
        digest[i] = (uint8_t)(chain[i / 4] >> 8 * (i % 4));
}
