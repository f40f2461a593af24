/*
 * Makes did:webvh logs that are hashed and signed correctly whatever they say, so that a test can break one
 * rule alone. It shares no code with the product's writer.
 *
 * JSON is written with ' for ". In it $K0 to $K9 are multikeys, $H0 their hashes, $W0 their did:key DIDs,
 * $SCID the log's SCID and $DID its DID at example.com.
 */
#pragma once

#include "support.h"

#include "methods/webvh/witness.h"

#define FORGE_NOW INT64_C(1767225600) /* 2026-01-01T00:00:00Z */
#define FORGE_OTHER_HASH "QmaaKkr6nu7uSTpjSfAr3r7xBezNZGpWu6Gwtgqr6A4ynC"

/* In each patch, a member set to 'DROP' is removed. */
struct draft {
    const char *parameters; /* a patch; entry 1 starts with method, scid and the update key $K0 */
    const char *state;      /* a patch of {'id':'$DID'} */
    const char *time;       /* by default a minute after the entry before, from 2025-01-01T00:01:00Z */
    int signer;
    const char *members;  /* a patch of the entry before it is hashed */
    const char *proof;    /* a patch of the proof before it is signed */
    const char *scid;     /* used in place of the true one */
    const char *previous; /* chained to in place of the true versionId */
    const char *prefix;   /* of the versionId, in place of "n-" */
    void (*tamper)(json_t *signed_entry);
};

/* AUTO(forge_free) struct forge forge = { 0 }; */
struct forge {
    struct buffer text;
    json_t *version_ids;
    char scid[MULTIHASH_TEXT_SIZE];
};

/* What verifying a log gave. AUTO(verdict_free) struct verdict verdict = { 0 }; */
struct verdict {
    bool strict;       /* set beforehand */
    bool on_localhost; /* set beforehand */
    struct log_file log;
    struct webvh_state state;
    struct webvh_run run;
    size_t approved;
    json_t *warnings;
    struct error err;
};

void forge_free(struct forge *forge);
const struct private_key *forge_key(int index);
char *forge_text(const struct forge *forge, const char *pattern);
json_t *forge_json(const struct forge *forge, const char *pattern);
void forge_patch(const struct forge *forge, json_t *object, const char *patch);
void forge_add(struct forge *forge, struct draft draft);
const char *forge_version_id(const struct forge *forge, int number);

/* A did:webvh proof of `document`, patched before it is signed. */
json_t *forge_proof(const json_t *document, int signer, const char *patch);

/* Appends a witness file. "1@2 3@2" holds the proofs of keys 1 and 3 for entry 2, in a record each. */
void forge_witness_file(const struct forge *forge, const char *approvals, struct buffer *out);

struct webvh_options forge_options(void);
bool verdict_reach(struct verdict *verdict, struct bytes log, struct bytes witness);
bool verdict_on(struct verdict *verdict, const struct forge *forge, const char *approvals);
void verdict_free(struct verdict *verdict);

/* Asserts that there is one warning, with these words; or none when they are NULL. */
void assert_warned(const json_t *warnings, const char *words);
void assert_json(const json_t *value, const char *pattern, const struct forge *forge);

/* Runs `test` once for each row of a table whose rows begin with their name. */
#define run_table(rows, test) run_rows(#rows, rows, COUNT_OF(rows), sizeof(rows)[0], test)
int run_rows(const char *group, const void *rows, size_t count, size_t size, CMUnitTestFunction test);
