#include "webserver/cgi_setup.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "webserver/cgi_config.h"
#include "webserver/htaccess.h"

#define MAX_HTACCESS_BYTES (16 << 20)

/* suEXEC runs no script that others may write, nor one in a folder that they may. */
#define SCRIPT_MODE 0755
#define RULES_MODE 0644

/* A file as it was found, and what it is to hold. */
struct piece {
    char *path;
    bool exists;
    struct stat status;
    struct buffer found;
    struct buffer wanted;
};

struct setup {
    const struct site *site;
    const struct origin *origin;
    char *folder;
    struct piece rules;
    struct piece folder_rules;
    struct piece script;
    char *copy;
    bool changed;
    json_t *warnings;
};

static void piece_free(struct piece *piece)
{
    text_free(&piece->path);
    buffer_free(&piece->found);
    buffer_free(&piece->wanted);
}

static void setup_free(struct setup *setup)
{
    text_free(&setup->folder);
    piece_free(&setup->rules);
    piece_free(&setup->folder_rules);
    piece_free(&setup->script);
    text_free(&setup->copy);
    json_decref(setup->warnings);
}

static bool piece_read(struct piece *piece, const char *folder, const char *name, struct error *err)
{
    piece->path = text_format("%s/%s", folder, name);
    piece->exists = lstat(piece->path, &piece->status) == 0;
    if (!piece->exists)
        return errno == ENOENT || fail_system(err, "cannot read %s", piece->path);
    if (!S_ISREG(piece->status.st_mode))
        return fail(err, ERR_CONFLICT, "%s is a link or a folder; put a plain file in its place",
                    piece->path);
    return file_read(piece->path, MAX_HTACCESS_BYTES, &piece->found, err);
}

static bool piece_read_own(struct piece *piece, const char *folder, const char *name, struct error *err)
{
    return piece_read(piece, folder, name, err) &&
           (!piece->exists || cgi_file_is_ours(buffer_view(&piece->found)) ||
            fail(err, ERR_CONFLICT, "%s was not written by didpress; move it away", piece->path));
}

static bool piece_is_current(const struct piece *piece)
{
    return bytes_equal(buffer_view(&piece->found), buffer_view(&piece->wanted));
}

static bool setup_read(struct setup *setup, struct bytes rules, struct error *err)
{
    setup->warnings = json_array();
    setup->folder = text_format("%s/" CGI_FOLDER, setup->origin->docroot);
    struct stat status;
    if (lstat(setup->folder, &status) == 0 && !S_ISDIR(status.st_mode))
        return fail(err, ERR_CONFLICT, "%s is a link or a file; move it away", setup->folder);
    return piece_read_own(&setup->script, setup->folder, CGI_SCRIPT, err) &&
           piece_read_own(&setup->folder_rules, setup->folder, ".htaccess", err) &&
           piece_read(&setup->rules, setup->origin->docroot, ".htaccess", err) &&
           (htaccess_merge(buffer_view(&setup->rules.found), rules, &setup->rules.wanted, setup->warnings,
                           err) ||
            fail_within(err, ERR_INVALID, "%s", setup->rules.path));
}

static bool write_own(struct setup *setup, const struct piece *piece, mode_t mode, struct error *err)
{
    if (piece_is_current(piece) && (piece->status.st_mode & ALLPERMS) == mode)
        return true;
    setup->changed = true;
    return file_replace(piece->path, buffer_view(&piece->wanted), mode, err);
}

static bool delete_piece(struct setup *setup, const struct piece *piece, struct error *err)
{
    setup->changed |= piece->exists;
    return !piece->exists || unlink(piece->path) == 0 || fail_system(err, "cannot remove %s", piece->path);
}

/* In the home, since an .htaccess may hold secrets. No earlier copy is replaced. */
static bool keep_copy(struct setup *setup, struct error *err)
{
    for (unsigned number = 1; !setup->copy || access(setup->copy, F_OK) == 0; number++) {
        text_free(&setup->copy);
        setup->copy = text_format("%s/htaccess.%u", setup->site->home, number);
    }
    return file_replace(setup->copy, buffer_view(&setup->rules.found), 0600, err);
}

/* Apache refuses the whole website if it cannot read this file, and it may have read it through its group. */
static bool replace_rules(struct setup *setup, struct error *err)
{
    const struct piece *rules = &setup->rules;
    mode_t mode = rules->exists ? rules->status.st_mode & ACCESSPERMS : RULES_MODE;
    if (!file_replace(rules->path, buffer_view(&rules->wanted), mode | S_IROTH, err))
        return false;
    if (!rules->exists || chown(rules->path, rules->status.st_uid, rules->status.st_gid) == 0)
        return chmod(rules->path, mode) == 0 || fail_system(err, "cannot set the mode of %s", rules->path);
    if (!(mode & S_IROTH))
        warning_add(setup->warnings, "%s could not keep its owner and group, so everyone may now read it",
                    rules->path);
    return true;
}

static bool write_rules(struct setup *setup, struct error *err)
{
    if (piece_is_current(&setup->rules))
        return true;
    setup->changed = true;
    if (setup->rules.found.len && !keep_copy(setup, err))
        return false;
    return setup->rules.wanted.len ? replace_rules(setup, err) : delete_piece(setup, &setup->rules, err);
}

/* Under example.org/ids, the folder above a document root named "ids" is served too. */
static void climb_to_web_root(char *folder, const char *site_path)
{
    AUTO(text_free) char *path = text_format("/%s", site_path);
    for (char *last = strrchr(path, '/'); last && last[1] && text_ends_with(folder, last);
         last = strrchr(path, '/')) {
        if (strlen(folder) > strlen(last))
            folder[strlen(folder) - strlen(last)] = '\0';
        *last = '\0';
    }
}

static bool check_home_is_private(const struct site *site, const struct origin *origin, struct error *err)
{
    AUTO(text_free) char *home = realpath(site->home, NULL);
    AUTO(text_free) char *root = home ? realpath(origin->docroot, NULL) : NULL;
    if (!root)
        return fail_system(err, "cannot open %s", home ? origin->docroot : site->home);
    climb_to_web_root(root, origin->location.path);
    AUTO(text_free) char *inside = text_format("%s/", root);
    return (!text_equal(home, root) && !text_starts_with(home, inside)) ||
           fail(err, ERR_CONFLICT,
                "the home %s is inside %s, where anyone could download its keys; move it out of there", home,
                root);
}

/* Apache negotiates before it rewrites. Turning that off would change the website, so its owner decides. */
static void warn_of_negotiation(struct setup *setup, const char *name)
{
    AUTO(text_free) char *stem = text_format("%s.", name);
    AUTO(text_free) char *folder = text_format("%s/%s", setup->origin->docroot, name);
    if (access(folder, F_OK) == 0 || strcasestr(buffer_view(&setup->rules.found).text, "-MultiViews"))
        return;
    DIR *listing = opendir(setup->origin->docroot);
    if (!listing)
        return;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        if (text_starts_with(entry->d_name, stem))
            warning_add(setup->warnings,
                        "Apache may mistake the API for %s and answer 406; if it does, add "
                        "\"Options -MultiViews\" to the end of .htaccess",
                        entry->d_name);
    }
    closedir(listing);
}

static void warn_of_surroundings(struct setup *setup)
{
    const char *docroot = setup->origin->docroot;
    struct stat status;
    if (stat(docroot, &status) == 0 && !(status.st_mode & (S_IXGRP | S_IXOTH)))
        warning_add(setup->warnings, "Apache may be unable to enter the document root; run: chmod 755 %s",
                    docroot);
    if (setup->rules.exists && !(setup->rules.status.st_mode & (S_IRGRP | S_IROTH)))
        warning_add(setup->warnings, "Apache may be unable to read its rules; run: chmod 644 %s",
                    setup->rules.path);
}

static void warn_of_inner_rules(struct setup *setup, const char *name)
{
    AUTO(text_free) char *file = text_format("%s/.htaccess", name);
    AUTO(piece_free) struct piece inner = { 0 };
    struct error ignored = { 0 };
    if (piece_read(&inner, setup->origin->docroot, file, &ignored) &&
        htaccess_rewrites(buffer_view(&inner.found)))
        warning_add(setup->warnings,
                    "the rewrite rules in %s hide the API; move them to the .htaccess above, with their "
                    "paths adjusted, or give didpress a URL with a path of its own",
                    inner.path);
}

static void warn_of_hidden_routes(struct setup *setup)
{
    static const char *const folders[] = { "api", "auth" };
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        warn_of_inner_rules(setup, folders[i]);
        warn_of_negotiation(setup, folders[i]);
    }
}

/* A path need not be UTF-8, but JSON must. */
static json_t *path_value(const char *path)
{
    if (!path)
        return json_null();
    AUTO(text_free) char *shown = text_copy(path);
    text_make_printable(shown);
    return json_string(shown);
}

static json_t *describe(const struct setup *setup, const char *mode)
{
    return json_pack("{s:s, s:s, s:o, s:o, s:b, s:o, s:O}", "url", setup->origin->url, "mode", mode,
                     "htaccess", path_value(setup->rules.path), "script", path_value(setup->script.path),
                     "changed", setup->changed, "copy", path_value(setup->copy), "warnings", setup->warnings);
}

static bool make_folder(const char *folder, struct error *err)
{
    return folder_make(folder, SCRIPT_MODE, err) &&
           (chmod(folder, SCRIPT_MODE) == 0 || fail_system(err, "cannot set the mode of %s", folder));
}

/* One for each domain that is worked on. All are read before any is written. */
struct setups {
    struct setup *items;
    size_t count;
};

static struct setups setups_new(const struct site *site, const struct origin *only)
{
    struct setups setups = { memory_new(site->origin_count, sizeof(struct setup)), 0 };
    for (size_t i = 0; i < site->origin_count; i++)
        if (!only || site->origins[i] == only)
            setups.items[setups.count++] = (struct setup){ .site = site, .origin = site->origins[i] };
    return setups;
}

static void setups_free(struct setups *setups)
{
    for (size_t i = 0; i < setups->count; i++)
        setup_free(&setups->items[i]);
    free(setups->items);
}

static json_t *describe_all(const struct setups *setups, const char *mode)
{
    json_t *result = describe(&setups->items[0], mode);
    if (setups->count == 1)
        return result;
    json_t *domains = json_array();
    json_t *warnings = json_array();
    bool changed = false;
    for (size_t i = 0; i < setups->count; i++) {
        json_array_append_new(domains, describe(&setups->items[i], mode));
        json_array_extend(warnings, setups->items[i].warnings);
        changed = changed || setups->items[i].changed;
    }
    json_object_update_new(
        result, json_pack("{s:b, s:o, s:o}", "changed", changed, "warnings", warnings, "domains", domains));
    return result;
}

static bool prepare(struct setup *setup, const char *endpoint, bool fcgid, struct error *err)
{
    AUTO(buffer_free) struct buffer rules = { 0 };
    if (!cgi_write_rules(setup->site, setup->origin, fcgid, &rules, err) ||
        !check_home_is_private(setup->site, setup->origin, err) ||
        !setup_read(setup, buffer_view(&rules), err))
        return false;
    cgi_write_script(setup->site, endpoint, &setup->script.wanted);
    buffer_add(&setup->folder_rules.wanted, cgi_folder_rules());
    warn_of_surroundings(setup);
    warn_of_hidden_routes(setup);
    return true;
}

/* The rules go last, so that they never lead to a script that is not there. */
static bool write_all(struct setup *setup, struct error *err)
{
    return make_folder(setup->folder, err) && write_own(setup, &setup->folder_rules, RULES_MODE, err) &&
           write_own(setup, &setup->script, SCRIPT_MODE, err) && write_rules(setup, err);
}

/* The website's own lines may name mod_fcgid too. */
bool cgi_uses_fcgid(struct bytes rules)
{
    const char *begin = strstr(rules.text, "# BEGIN didpress");
    const char *end = begin ? strstr(begin, "# END didpress") : NULL;
    const char *handler = end ? strstr(begin, "SetHandler fcgid-script") : NULL;
    return handler && handler < end;
}

json_t *cgi_refresh(const struct site *site, bool writes, struct error *err)
{
    AUTO(setup_free) struct setup primary = { .site = site, .origin = site->origins[0] };
    AUTO(text_free) char *script = text_format("%s/" CGI_FOLDER "/" CGI_SCRIPT, site_docroot(site));
    if (access(script, F_OK) != 0)
        return json_pack("{s:b, s:b, s:[]}", "installed", false, "current", true, "warnings");
    if (!setup_read(&primary, bytes_of_text(""), err))
        return NULL;
    AUTO(setups_free) struct setups setups = setups_new(site, NULL);
    json_auto_t *warnings = json_array();
    bool current = true;
    for (struct setup *setup = setups.items; setup < setups.items + setups.count; setup++) {
        if (!prepare(setup, "", cgi_uses_fcgid(buffer_view(&primary.rules.found)), err))
            return NULL;
        buffer_truncate(&setup->script.wanted, 0);
        buffer_add(&setup->script.wanted, buffer_view(&primary.script.found));
        current = current && piece_is_current(&setup->rules) && piece_is_current(&setup->folder_rules) &&
                  piece_is_current(&setup->script);
    }
    for (struct setup *setup = setups.items; setup < setups.items + setups.count; setup++) {
        if (writes && !write_all(setup, err))
            return NULL;
        json_array_extend(warnings, setup->warnings);
    }
    return json_pack("{s:b, s:b, s:O}", "installed", true, "current", current || writes, "warnings",
                     warnings);
}

json_t *cgi_install(const struct site *site, const struct origin *only, const char *endpoint, bool fcgid,
                    struct error *err)
{
    AUTO(setups_free) struct setups setups = setups_new(site, only);
    for (size_t i = 0; i < setups.count; i++)
        if (!prepare(&setups.items[i], endpoint, fcgid, err))
            return NULL;
    for (struct setup *setup = setups.items; setup < setups.items + setups.count; setup++)
        if (!write_all(setup, err))
            return NULL;
    return describe_all(&setups, fcgid ? "fcgid" : "cgi");
}

json_t *cgi_remove(const struct site *site, const struct origin *only, struct error *err)
{
    AUTO(setups_free) struct setups setups = setups_new(site, only);
    for (size_t i = 0; i < setups.count; i++)
        if (!setup_read(&setups.items[i], bytes_of_text(""), err))
            return NULL;
    for (struct setup *setup = setups.items; setup < setups.items + setups.count; setup++) {
        if (!write_rules(setup, err) || !delete_piece(setup, &setup->script, err) ||
            !delete_piece(setup, &setup->folder_rules, err))
            return NULL;
        if (rmdir(setup->folder) != 0 && errno != ENOENT)
            warning_add(setup->warnings, "left %s: %s", setup->folder, strerror(errno));
    }
    return describe_all(&setups, "removed");
}
