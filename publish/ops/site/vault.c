#include "ops/site/vault.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"

#define NONCE_SIZE crypto_aead_xchacha20poly1305_ietf_NPUBBYTES
#define TAG_SIZE crypto_aead_xchacha20poly1305_ietf_ABYTES

struct site_secrets {
    struct stat source; /* secret.key, just before it was read */
    uint8_t sealing_key[VAULT_SECRET_SIZE];
    uint8_t mac_key[VAULT_SECRET_SIZE];
    bool has_keys;
    struct site_keys keys;
};

bool vault_read_secret(struct site *site, uint8_t secret[VAULT_SECRET_SIZE], struct error *err)
{
    AUTO(text_free) char *path = site_file(site, SITE_SECRET);
    AUTO(descriptor_close) int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        return fail(err, ERR_INTERNAL, "%s is missing, and the site's keys are sealed under it; put it back",
                    path);
    char text[SECRET_FILE_LIMIT];
    ssize_t got = fd < 0 ? -1 : read(fd, text, sizeof text);
    if (got < 0)
        return fail_system(err, "cannot read %s", path);
    bool sound = hex_decode(bytes_trim(bytes_of(text, (size_t)got)), secret, VAULT_SECRET_SIZE);
    sodium_memzero(text, sizeof text);
    return sound || fail(err, ERR_INTERNAL,
                         "%s is damaged: it should hold 64 hex digits; put back the original", path);
}

static bool unseal(const struct site_secrets *secrets, const char *purpose, struct bytes sealed,
                   struct buffer *plain)
{
    if (sealed.len < NONCE_SIZE + TAG_SIZE)
        return false;
    size_t len = sealed.len - NONCE_SIZE - TAG_SIZE;
    if (crypto_aead_xchacha20poly1305_ietf_decrypt((uint8_t *)buffer_reserve(plain, len), NULL, NULL,
                                                   sealed.data + NONCE_SIZE, sealed.len - NONCE_SIZE,
                                                   (const uint8_t *)purpose, strlen(purpose), sealed.data,
                                                   secrets->sealing_key) != 0)
        return false;
    buffer_advance(plain, len);
    return true;
}

static bool unseal_seed(struct site *site, int64_t id, struct seed *seed, struct error *err)
{
    AUTO(text_free) char *purpose = text_format("seed %" PRId64, id);
    AUTO(buffer_free) struct buffer sealed = { 0 };
    AUTO(buffer_wipe) struct buffer plain = { 0 };
    if (!seeds_read(site->store, id, &sealed, err))
        return false;
    if (!unseal(site->secrets, purpose, buffer_view(&sealed), &plain) || plain.len > sizeof seed->data)
        return fail(err, ERR_INTERNAL,
                    "%s/%s is not the one that this database was made with; put back the right one",
                    site->home, SITE_SECRET);
    seed->len = plain.len;
    memcpy(seed->data, plain.data, plain.len);
    return true;
}

/* All zero when it is missing. */
static struct stat secret_status(const struct site *site)
{
    AUTO(text_free) char *path = site_file(site, SITE_SECRET);
    struct stat status;
    return stat(path, &status) == 0 ? status : (struct stat){ 0 };
}

/* A wrong secret is found out here, against the first seed, before anything can be sealed under it. */
static bool load_secrets(struct site *site, struct error *err)
{
    struct stat source = secret_status(site);
    uint8_t secret[VAULT_SECRET_SIZE];
    if (!vault_read_secret(site, secret, err))
        return false;
    site->secrets = memory_new(1, sizeof *site->secrets);
    site->secrets->source = source;
    crypto_kdf_derive_from_key(site->secrets->sealing_key, VAULT_SECRET_SIZE, 1, "didpress", secret);
    crypto_kdf_derive_from_key(site->secrets->mac_key, VAULT_SECRET_SIZE, 2, "didpress", secret);
    sodium_memzero(secret, sizeof secret);

    AUTO(seed_wipe) struct seed seed = { 0 };
    if (unseal_seed(site, 0, &seed, err) || err->code == ERR_NOT_FOUND)
        return true;
    vault_forget(site);
    return false;
}

bool vault_unlock(struct site *site, struct error *err)
{
    if (site->secrets || load_secrets(site, err))
        return true;
    err->public_message = "the site cannot use its " SITE_SECRET
                          ", so nothing was changed; its operator should run \"didpress doctor\"";
    return false;
}

void vault_refresh(struct site *site)
{
    if (!site->secrets)
        return;
    const struct stat *then = &site->secrets->source;
    struct stat now = secret_status(site);
    if (now.st_ino != then->st_ino || now.st_size != then->st_size ||
        now.st_ctim.tv_sec != then->st_ctim.tv_sec || now.st_ctim.tv_nsec != then->st_ctim.tv_nsec)
        vault_forget(site);
}

bool vault_check(struct site *site, struct error *err)
{
    /* Read anew, since the next process will have to. */
    struct site_secrets *held = site->secrets;
    site->secrets = NULL;
    bool usable = vault_unlock(site, err);
    vault_forget(site);
    site->secrets = held;
    return usable;
}

void vault_forget(struct site *site)
{
    if (site->secrets)
        sodium_memzero(site->secrets, sizeof *site->secrets);
    free(site->secrets);
    site->secrets = NULL;
}

bool vault_create(const char *home, struct error *err)
{
    /* One that is already there may be all that opens a backup. */
    AUTO(text_free) char *path = text_format("%s/%s", home, SITE_SECRET);
    if (access(path, F_OK) == 0)
        return true;
    uint8_t secret[VAULT_SECRET_SIZE];
    randombytes_buf(secret, sizeof secret);
    bool written = vault_write_secret(home, secret, err);
    sodium_memzero(secret, sizeof secret);
    return written;
}

bool vault_write_secret(const char *home, const uint8_t secret[VAULT_SECRET_SIZE], struct error *err)
{
    AUTO(text_free) char *path = text_format("%s/%s", home, SITE_SECRET);
    AUTO(buffer_wipe) struct buffer text = { 0 };
    hex_encode(&text, bytes_of(secret, VAULT_SECRET_SIZE));
    buffer_add_char(&text, '\n');
    return file_replace(path, buffer_view(&text), 0600, err);
}

bool vault_seal(struct site *site, const char *purpose, struct bytes plain, struct buffer *sealed,
                struct error *err)
{
    if (!vault_unlock(site, err))
        return false;
    size_t len = NONCE_SIZE + plain.len + TAG_SIZE;
    uint8_t *nonce = (uint8_t *)buffer_reserve(sealed, len);
    randombytes_buf(nonce, NONCE_SIZE);
    crypto_aead_xchacha20poly1305_ietf_encrypt(nonce + NONCE_SIZE, NULL, plain.data, plain.len,
                                               (const uint8_t *)purpose, strlen(purpose), NULL, nonce,
                                               site->secrets->sealing_key);
    buffer_advance(sealed, len);
    return true;
}

bool vault_open(struct site *site, const char *purpose, struct bytes sealed, struct buffer *plain,
                struct error *err)
{
    return vault_unlock(site, err) &&
           (unseal(site->secrets, purpose, sealed, plain) ||
            fail(err, ERR_INTERNAL, "a sealed value in the database (%s) is damaged", purpose));
}

bool vault_mac(struct site *site, const char *purpose, struct bytes message, uint8_t mac[VAULT_MAC_SIZE],
               struct error *err)
{
    if (!vault_unlock(site, err))
        return false;
    crypto_generichash_state state;
    crypto_generichash_init(&state, site->secrets->mac_key, VAULT_SECRET_SIZE, VAULT_MAC_SIZE);
    crypto_generichash_update(&state, (const uint8_t *)purpose, strlen(purpose) + 1);
    crypto_generichash_update(&state, message.data, message.len);
    crypto_generichash_final(&state, mac, VAULT_MAC_SIZE);
    sodium_memzero(&state, sizeof state);
    return true;
}

bool vault_add_seed(struct site *site, struct seed_record *record, const struct phrase *phrase,
                    struct error *err)
{
    if (!seeds_count(site->store, &record->id, err))
        return false;
    AUTO(seed_wipe) struct seed seed = { 0 };
    seed_from_phrase(phrase, &seed);
    AUTO(text_free) char *phrase_purpose = text_format("phrase %" PRId64, record->id);
    AUTO(text_free) char *seed_purpose = text_format("seed %" PRId64, record->id);
    AUTO(buffer_free) struct buffer sealed_phrase = { 0 };
    AUTO(buffer_free) struct buffer sealed_seed = { 0 };
    return vault_seal(site, phrase_purpose, bytes_of_text(phrase->text), &sealed_phrase, err) &&
           vault_seal(site, seed_purpose, bytes_of(seed.data, seed.len), &sealed_seed, err) &&
           seeds_insert(site->store, record, buffer_view(&sealed_phrase), buffer_view(&sealed_seed), err);
}

bool vault_phrase(struct site *site, struct store *store, int64_t id, struct phrase *phrase,
                  struct error *err)
{
    AUTO(text_free) char *purpose = text_format("phrase %" PRId64, id);
    AUTO(buffer_free) struct buffer sealed = { 0 };
    AUTO(buffer_wipe) struct buffer plain = { 0 };
    return seeds_read_phrase(store, id, &sealed, err) &&
           vault_open(site, purpose, buffer_view(&sealed), &plain, err) &&
           phrase_parse(buffer_view(&plain), phrase, err);
}

bool vault_find_phrase(struct site *site, const struct phrase *phrase, int64_t *id, struct error *err)
{
    if (!seeds_count(site->store, id, err))
        return false;
    while (--*id != NO_SEED) {
        AUTO(phrase_wipe) struct phrase held = { 0 };
        if (!vault_phrase(site, site->store, *id, &held, err))
            return false;
        if (sodium_memcmp(held.text, phrase->text, sizeof held.text) == 0)
            break;
    }
    return true;
}

bool vault_derive(struct site *site, int64_t seed, const char *path, enum key_type type,
                  struct private_key *key, struct error *err)
{
    AUTO(seed_wipe) struct seed unsealed = { 0 };
    return vault_unlock(site, err) && unseal_seed(site, seed, &unsealed, err) &&
           seed_derive(&unsealed, path, type, key, err);
}

bool vault_keyring(struct site *site, struct keyring *keyring, struct error *err)
{
    AUTO(seed_wipe) struct seed seed = { 0 };
    int64_t known = 0;
    if (!vault_unlock(site, err) || !seeds_last_known(site->store, &known, err))
        return false;
    while (unseal_seed(site, (int64_t)keyring->count, &seed, err))
        keyring_add(keyring, &seed);
    keyring->active = (size_t)known;
    return err->code == ERR_NOT_FOUND && keyring->count > keyring->active;
}

const struct site_keys *vault_site_keys(struct site *site, struct error *err)
{
    if (!vault_unlock(site, err))
        return NULL;
    struct site_secrets *secrets = site->secrets;
    if (!secrets->has_keys)
        secrets->has_keys =
            vault_derive(site, 0, SITE_SIGNING_PATH, KEY_ED25519, &secrets->keys.signing, err) &&
            vault_derive(site, 0, SITE_AGREEMENT_PATH, KEY_X25519, &secrets->keys.agreement, err);
    return secrets->has_keys ? &secrets->keys : NULL;
}
