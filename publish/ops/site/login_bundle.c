#include "ops/site/login_bundle.h"

#include <sodium.h>

#include "base/encoding.h"
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "base/url.h"
#include "methods/document.h"

#define MAX_URL 2048
#define BARE_KEY_SIZE 32
#define MAX_DEPTH 8

void login_bundle_wipe(struct login_bundle *credential)
{
    private_key_wipe(&credential->key);
    text_free(&credential->site_did);
    text_free(&credential->site_url);
}

void login_bundle_generate(const char *site_did, const char *site_url, struct login_bundle *credential)
{
    private_key_generate(KEY_ED25519, &credential->key);
    did_key_of(&credential->key.public, credential->did);
    credential->site_did = text_copy(site_did);
    credential->site_url = text_copy(site_url);
}

void login_bundle_write(const struct login_bundle *credential, struct buffer *out)
{
    json_auto_t *site =
        json_pack("{s:s, s:s*}", "vtaDid", credential->site_did, "vtaUrl", credential->site_url);
    AUTO(buffer_free) struct buffer site_text = { 0 };
    json_write(&site_text, site);

    /* Joined by hand, in room reserved first, so that no copy of the key is left behind. */
    char key[MULTIKEY_TEXT_SIZE];
    AUTO(buffer_wipe) struct buffer plain = { 0 };
    buffer_reserve(&plain, site_text.len + 4 * sizeof key);
    buffer_format(&plain, "{\"did\":\"%s\",\"privateKeyMultibase\":\"", credential->did);
    buffer_add_text(&plain, private_key_to_multikey(&credential->key, key));
    sodium_memzero(key, sizeof key);
    buffer_add_text(&plain, "\",");
    buffer_add(&plain, bytes_after(buffer_view(&site_text), strlen("{")));
    buffer_reserve(out, 2 * plain.len);
    base64url_encode(out, buffer_view(&plain));
}

bool login_bundle_check_url(const char *url, struct error *err)
{
    const char *host = url_split(url).address;
    if (!url_is_http(bytes_of_text(url)) || !*host || strchr("/:", *host) || strlen(url) > MAX_URL)
        return fail(err, ERR_INVALID,
                    "it must be a URL of at most %d bytes, such as https://example.org/api/vta", MAX_URL);
    for (const char *at = host; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr("?#\x7f", *at))
            return fail(err, ERR_INVALID,
                        "clients add routes to the URL, so it can have no space, query or fragment");
    return !memchr(host, '@', strcspn(host, "/")) ||
           fail(err, ERR_INVALID, "the URL can have no user name or password");
}

static void unfold(struct bytes text, struct buffer *out)
{
    buffer_reserve(out, text.len);
    for (size_t i = 0; i < text.len; i++)
        if (!text.text[i] || !strchr(" \t\r\n", text.text[i]))
            buffer_add_char(out, text.text[i]);
    while (out->len > 0 && out->text[out->len - 1] == '=')
        buffer_truncate(out, out->len - 1);
}

static json_t *decode(struct bytes raw, struct error *err)
{
    if (raw.len > MAX_LOGIN_BUNDLE_BYTES)
        return fail_null(err, ERR_INVALID, "this is far too long to be a credential");
    AUTO(buffer_wipe) struct buffer storage = { 0 };
    struct bytes text;
    if (!input_decode(raw, "the credential", &storage, &text, err))
        return NULL;
    AUTO(buffer_wipe) struct buffer joined = { 0 };
    AUTO(buffer_wipe) struct buffer plain = { 0 };
    unfold(text, &joined);
    buffer_reserve(&plain, joined.len);

    /* The parser's own words could quote the key. */
    struct error unsaid;
    json_auto_t *bundle = base64url_decode(buffer_view(&joined), &plain)
                              ? json_read(buffer_view(&plain), MAX_DEPTH, &unsaid)
                              : NULL;
    if (!json_is_object(bundle))
        return fail_null(err, ERR_INVALID,
                         "this is not a whole credential, which is one long word that begins with \"eyJ\"");
    return json_incref(bundle);
}

/* Other servers write the key with no prefix. Only the length can tell: its first bytes may look like one. */
static bool read_key(const char *text, struct private_key *key, struct error *err)
{
    uint8_t bare[BARE_KEY_SIZE];
    size_t len = 0;
    bool is_bare =
        *text == 'z' && base58_decode(bytes_of_text(text + 1), bare, sizeof bare, &len) && len == sizeof bare;
    bool read = is_bare ? private_key_from_secret(KEY_ED25519, bytes_of(bare, len), key, err)
                        : private_key_from_multikey(bytes_of_text(text), key, err);
    sodium_memzero(bare, sizeof bare);
    return read &&
           (key->public.type == KEY_ED25519 || fail(err, ERR_INVALID, "its key is not an Ed25519 key"));
}

static bool read_members(const json_t *bundle, struct login_bundle *credential, struct error *err)
{
    const char *did = json_required_text(bundle, "did", err);
    const char *key = did ? json_required_text(bundle, "privateKeyMultibase", err) : NULL;
    const char *site_did = key ? json_required_text(bundle, "vtaDid", err) : NULL;
    const char *site_url = NULL;
    if (!site_did || !json_optional_text(bundle, "vtaUrl", &site_url, err) ||
        !read_key(key, &credential->key, err))
        return false;
    if (!text_equal(did, did_key_of(&credential->key.public, credential->did)))
        return fail(err, ERR_INVALID, "its key is not that of its DID");
    if (!did_is_valid(site_did))
        return fail(err, ERR_INVALID, "\"vtaDid\" is not a DID");
    if (site_url && !login_bundle_check_url(site_url, err))
        return fail_within(err, ERR_INVALID, "\"vtaUrl\"");
    credential->site_did = text_copy(site_did);
    credential->site_url = text_copy(site_url);
    return true;
}

bool login_bundle_read(struct bytes raw, struct login_bundle *credential, struct error *err)
{
    json_auto_t *bundle = decode(raw, err);
    return bundle && (read_members(bundle, credential, err) ||
                      fail_within(err, ERR_INVALID, "the credential is damaged"));
}
