/*
 * The file is lines of "name value" and not JSON, which Jansson would free unwiped. A line of another name is
 * passed over.
 */
#include "cli/remote/login_identity.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/input.h"
#include "base/limits.h"
#include "base/text.h"
#include "cli/term/output.h"

#define LOGIN_KEY_PATH "m/26'/4'/0'"
#define FORMAT_NAME "didpress-identity"
#define FORMAT_VERSION "1"
#define MAX_IDENTITY_BYTES (64 * KIB)

void identity_wipe(struct identity *identity)
{
    keyring_wipe(&identity->keyring);
    private_key_wipe(&identity->key);
}

char *identity_place(const char *name, struct error *err)
{
    /* The XDG specification says to ignore a relative path. */
    const char *config = getenv("XDG_CONFIG_HOME");
    if (config && *config == '/')
        return text_format("%s/didpress/%s", config, name);
    const char *home = getenv("HOME");
    if (home && *home)
        return text_format("%s/.config/didpress/%s", home, name);
    return fail_null(err, ERR_INVALID, "there is no folder for your identity; set HOME or XDG_CONFIG_HOME");
}

bool identity_from_seed(struct identity *identity, const struct seed *seed, struct error *err)
{
    if (!seed_derive(seed, LOGIN_KEY_PATH, KEY_ED25519, &identity->key, err))
        return false;
    keyring_add(&identity->keyring, seed);
    did_key_of(&identity->key.public, identity->did);
    return true;
}

/* Empty when no line has that name. */
static struct bytes find_value(struct bytes text, const char *name)
{
    size_t name_len = strlen(name);
    while (text.len > 0) {
        const char *end = memchr(text.text, '\n', text.len);
        size_t len = end ? (size_t)(end - text.text) + 1 : text.len;
        struct bytes line = bytes_trim(bytes_of(text.text, len));
        if (line.len > name_len && bytes_start_with(line, name) && line.text[name_len] == ' ')
            return bytes_trim(bytes_after(line, name_len));
        text = bytes_after(text, len);
    }
    return bytes_of_text("");
}

static bool parse(struct bytes raw, const char *file, struct identity *identity, struct error *err)
{
    AUTO(buffer_wipe) struct buffer decoded = { 0 };
    AUTO(seed_wipe) struct seed seed = { .len = sizeof seed.data };
    struct bytes text;
    buffer_reserve(&decoded, 2 * raw.len);
    if (!input_decode(raw, "it", &decoded, &text, err))
        text = bytes_of_text("");
    struct bytes format = find_value(text, FORMAT_NAME);
    if (format.len > 0 && !bytes_equal(format, bytes_of_text(FORMAT_VERSION)))
        return fail(err, ERR_INVALID, "%s was written by a newer didpress; upgrade this one", file);

    /* The DID shows up a seed that has been altered, which would pass for someone else's. */
    if (format.len > 0 && hex_decode(find_value(text, "seed"), seed.data, seed.len) &&
        identity_from_seed(identity, &seed, err) &&
        bytes_equal(find_value(text, "did"), bytes_of_text(identity->did)))
        return true;
    return fail(err, ERR_INVALID, "%s is damaged; move it away, and run \"didpress login --recover\"", file);
}

bool identity_load(struct identity *identity, struct error *err)
{
    AUTO(text_free) char *file = identity_place(IDENTITY_FILE, err);
    if (!file)
        return false;
    AUTO(buffer_wipe) struct buffer raw = { 0 };
    buffer_reserve(&raw, 2 * MAX_IDENTITY_BYTES + 1);
    if (!file_read(file, MAX_IDENTITY_BYTES, &raw, err))
        return err->code == ERR_NOT_FOUND &&
               fail(err, ERR_UNAUTHENTICATED,
                    "you have no identity on this computer; make one with \"didpress login\"");
    struct stat status;
    if (stat(file, &status) == 0 && (status.st_mode & (S_IRWXG | S_IRWXO)))
        output_warning("other users may read your keys; run chmod 600 on %s", file);
    return parse(buffer_view(&raw), file, identity, err);
}

static bool write_new(const char *file, struct bytes content, struct error *err)
{
    return file_create(file, content, S_IRUSR | S_IWUSR, err) ||
           (err->code == ERR_CONFLICT &&
            fail(err, ERR_CONFLICT, "%s already holds an identity, which is never replaced", file));
}

bool identity_save(const struct identity *identity, struct error *err)
{
    AUTO(text_free) char *folder = identity_place("", err);
    if (!folder)
        return false;
    AUTO(text_free) char *file = text_format("%s" IDENTITY_FILE, folder);
    folder[strlen(folder) - 1] = '\0';
    const struct seed *seed = &identity->keyring.seeds[0];
    AUTO(buffer_wipe) struct buffer text = { 0 };
    buffer_reserve(&text, KIB);
    buffer_format(&text, FORMAT_NAME " " FORMAT_VERSION "\ndid %s\nseed ", identity->did);
    hex_encode(&text, bytes_of(seed->data, seed->len));
    buffer_add_char(&text, '\n');
    return folder_make(folder, S_IRWXU, err) && write_new(file, buffer_view(&text), err);
}
