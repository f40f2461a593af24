/* What the site keeps under secret.key. A missing or wrong secret.key is an ERR_INTERNAL that says so. */
#pragma once

#include "crypto/seed.h"
#include "ops/site/keyring.h"
#include "ops/site/site.h"
#include "store/access/seeds.h"

#define VAULT_SECRET_SIZE 32
#define SECRET_FILE_LIMIT 1024
#define VAULT_MAC_SIZE 32

/* The first two keys of context 0, from the first seed. */
#define SITE_SIGNING_PATH "m/26'/2'/0'/0'"
#define SITE_AGREEMENT_PATH "m/26'/2'/0'/1'"

/* Authenticated encryption. `purpose` is bound to the result, so that one sealed value cannot stand for
 * another. */
MUST_CHECK bool vault_seal(struct site *site, const char *purpose, struct bytes plain, struct buffer *sealed,
                           struct error *err);
MUST_CHECK bool vault_open(struct site *site, const char *purpose, struct bytes sealed, struct buffer *plain,
                           struct error *err);

/* A keyed hash that only this site can make. */
MUST_CHECK bool vault_mac(struct site *site, const char *purpose, struct bytes message,
                          uint8_t mac[VAULT_MAC_SIZE], struct error *err);

/* Derives the key at a path of one of the site's seeds. */
MUST_CHECK bool vault_derive(struct site *site, int64_t seed, const char *path, enum key_type type,
                             struct private_key *key, struct error *err);

/* Adds every generation of the site's seeds. DIDs take new keys from the last one whose phrase is known. */
MUST_CHECK bool vault_keyring(struct site *site, struct keyring *keyring, struct error *err);

/* #key-0 and #key-1 of the site's own DID and of its twin. */
struct site_keys {
    struct private_key signing;
    struct private_key agreement;
};

/* Good until the site is closed. */
const struct site_keys *vault_site_keys(struct site *site, struct error *err);

/* Writes a new secret.key, unless the home has one. */
MUST_CHECK bool vault_create(const char *home, struct error *err);

/* The secret itself, for backups. */
MUST_CHECK bool vault_read_secret(struct site *site, uint8_t secret[VAULT_SECRET_SIZE], struct error *err);
MUST_CHECK bool vault_write_secret(const char *home, const uint8_t secret[VAULT_SECRET_SIZE],
                                   struct error *err);

/* Inside a change: stores a phrase and its seed as the next generation, and sets record->id. */
MUST_CHECK bool vault_add_seed(struct site *site, struct seed_record *record, const struct phrase *phrase,
                               struct error *err);

/* The phrase of a seed in `store`, which is the site's or another under the same secret. */
MUST_CHECK bool vault_phrase(struct site *site, struct store *store, int64_t id, struct phrase *phrase,
                             struct error *err);

#define NO_SEED (-1)

/* The generation that has this phrase, or NO_SEED. */
MUST_CHECK bool vault_find_phrase(struct site *site, const struct phrase *phrase, int64_t *id,
                                  struct error *err);

/* Reads secret.key, unless this process already has. Whatever needs it does so by itself. */
MUST_CHECK bool vault_unlock(struct site *site, struct error *err);

/* Forgets a secret whose file has changed, so that a worker answers as a new process would. */
void vault_refresh(struct site *site);

/* Whether secret.key is there, and is the right one. */
MUST_CHECK bool vault_check(struct site *site, struct error *err);

void vault_forget(struct site *site);
