#include "cli/remote/login_credential.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/remote/login_identity.h"
#include "cli/remote/remote_notes.h"
#include "cli/term/output.h"
#include "crypto/hash.h"
#include "methods/did_key.h"

#define CREDENTIAL_FOLDER "credentials"
#define LOGIN_NOTES "logins"
#define CUSTODY_ROUTES "/api/vta"

/* Past this length, a name with no dot or slash is more likely a piece of a credential than a missing file.
 */
#define LONGEST_BARE_NAME 40

static bool names_a_file(const char *operand)
{
    return access(operand, F_OK) == 0 ||
           (!strstr(operand, "eyJ") && (strpbrk(operand, "./") || strlen(operand) <= LONGEST_BARE_NAME));
}

bool login_credential_take(struct invocation *call, const char *operand, struct login_bundle *credential,
                           struct error *err)
{
    if (!names_a_file(operand))
        return login_bundle_read(bytes_of_text(operand), credential, err);
    AUTO(buffer_wipe) struct buffer raw = { 0 };
    buffer_reserve(&raw, (size_t)4 * MAX_LOGIN_BUNDLE_BYTES);
    return call_read(call, operand, MAX_LOGIN_BUNDLE_BYTES, &raw, err) &&
           login_bundle_read(buffer_view(&raw), credential, err);
}

static bool place_above(const char *url, const char *ending, struct location *place)
{
    size_t len = strlen(url);
    while (len > 0 && url[len - 1] == '/')
        len--;
    AUTO(text_free) char *above = text_of_bytes(bytes_of(url, len));
    if (!text_ends_with(above, ending))
        return false;
    above[len - strlen(ending)] = '\0';
    struct error ignored;
    return location_of_url(above, place, NULL, &ignored);
}

bool login_credential_place(const struct login_bundle *credential, struct location *place, struct error *err)
{
    if (credential->site_url && place_above(credential->site_url, CUSTODY_ROUTES, place))
        return true;
    AUTO(location_free) struct location did_place = { 0 };
    AUTO(text_free) char *url =
        location_of_did(credential->site_did, &did_place, err) ? location_url(&did_place) : NULL;
    return (url && place_above(url, "/" SITE_DID_PATH, place)) ||
           fail(err, ERR_USAGE, "the credential does not say where its didpress site is; add --server URL");
}

static char *note_name(const struct location *place, char name[MULTIHASH_TEXT_SIZE])
{
    AUTO(text_free) char *address = location_url(place);
    multihash_of(bytes_of_text(address), name);
    return name;
}

static char *file_of(const char *did, struct error *err)
{
    AUTO(text_free) char *relative = text_format(CREDENTIAL_FOLDER "/%s", did + strlen(DID_KEY_PREFIX));
    return identity_place(relative, err);
}

char *login_credential_keep(const struct location *place, const struct login_bundle *credential,
                            struct error *err)
{
    char name[MULTIHASH_TEXT_SIZE];
    AUTO(text_free) char *folder = identity_place(CREDENTIAL_FOLDER, err);
    AUTO(text_free) char *file = file_of(credential->did, err);
    AUTO(text_free) char *address = location_url(place);
    AUTO(buffer_wipe) struct buffer text = { 0 };
    login_bundle_write(credential, &text);
    buffer_add_char(&text, '\n');
    json_auto_t *note = json_pack("{s:s, s:s}", "address", address, "user", credential->did);
    bool kept = folder && file && folder_make(folder, S_IRWXU, err) &&
                file_replace(file, buffer_view(&text), S_IRUSR | S_IWUSR, err) &&
                note_write(LOGIN_NOTES, note_name(place, name), note, err);
    return kept ? text_copy(file) : NULL;
}

static bool load(const char *file, struct login_bundle *credential, struct error *err)
{
    AUTO(buffer_wipe) struct buffer raw = { 0 };
    buffer_reserve(&raw, (size_t)2 * MAX_LOGIN_BUNDLE_BYTES);
    struct stat status;
    if (stat(file, &status) == 0 && (status.st_mode & (S_IRWXG | S_IRWXO)))
        output_warning("other users may read your credential; run chmod 600 on %s", file);
    return file_read(file, MAX_LOGIN_BUNDLE_BYTES, &raw, err) &&
           login_bundle_read(buffer_view(&raw), credential, err);
}

bool login_credential_find(const struct location *place, struct login_bundle *credential, struct error *err)
{
    char name[MULTIHASH_TEXT_SIZE];
    json_auto_t *note = note_read(LOGIN_NOTES, note_name(place, name), err);
    const char *did = json_member_text(note, "user");
    if (!did || !text_starts_with(did, DID_KEY_PREFIX))
        return note != NULL;
    AUTO(text_free) char *file = file_of(did, err);
    return file && (load(file, credential, err) ||
                    fail_within(err, ERR_UNAUTHENTICATED,
                                "log in with a credential again, or run \"didpress login --no-credential\", "
                                "since the one kept for this site is unusable"));
}

void login_credential_drop(const struct location *place)
{
    char name[MULTIHASH_TEXT_SIZE];
    note_remove(LOGIN_NOTES, note_name(place, name));
}
