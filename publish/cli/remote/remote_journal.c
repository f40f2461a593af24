#include "cli/remote/remote_journal.h"

#include "base/json.h"
#include "base/text.h"
#include "cli/remote/remote_notes.h"
#include "cli/term/output.h"
#include "methods/webvh/state.h"

#define DID_NOTES "dids"
#define CREATION_NOTES "creating"

void journal_free(struct journal *journal)
{
    json_decref(journal->note);
    json_decref(journal->entry);
    *journal = (struct journal){ 0 };
}

/* NULL for what is not JSON, which verification will refuse in its turn. */
static json_t *parse(struct bytes line)
{
    struct error ignored;
    return json_read_signed(line, MAX_JSON_DEPTH, &ignored);
}

json_t *journal_unfinished(const struct journal *journal)
{
    return json_object_get(journal->note, "unfinished");
}

static void parse_unfinished(struct journal *journal)
{
    json_decref(journal->entry);
    journal->entry = parse(json_bytes(json_object_get(journal_unfinished(journal), "entry")));
}

static bool open_scid(struct journal *journal, struct bytes scid, struct error *err)
{
    if (!multihash_is_valid(scid))
        return fail(err, ERR_LOG_INVALID,
                    "the log that the site holds does not start with a did:webvh entry");
    if (bytes_equal(scid, bytes_of_text(journal->scid)))
        return true;
    AUTO(text_free) char *name = text_of_bytes(scid);
    journal_free(journal);
    journal->note = note_read(DID_NOTES, name, err);
    if (!journal->note)
        return false;
    text_store(journal->scid, sizeof journal->scid, name);
    parse_unfinished(journal);
    return true;
}

bool journal_open(struct journal *journal, const struct log_file *log, struct error *err)
{
    json_auto_t *first = parse(log->lines[0]);
    return open_scid(journal, json_bytes(json_object_get(json_object_get(first, "parameters"), "scid")), err);
}

static char *creation_name(const char *site, const char *path, char name[MULTIHASH_TEXT_SIZE])
{
    AUTO(text_free) char *url = text_format("%s/%s", site ? site : "", path ? path : "");
    return multihash_of(bytes_of_text(url), name);
}

static char *unfinished_creation_name(const struct journal *journal, char name[MULTIHASH_TEXT_SIZE])
{
    const json_t *unfinished = journal_unfinished(journal);
    return creation_name(json_member_text(unfinished, "site"), json_member_text(unfinished, "path"), name);
}

bool journal_open_creation(struct journal *journal, const char *site, const char *path, struct error *err)
{
    char name[MULTIHASH_TEXT_SIZE];
    json_auto_t *pointer = note_read(CREATION_NOTES, creation_name(site, path, name), err);
    const json_t *scid = json_object_get(pointer, "scid");
    return pointer && (!scid || open_scid(journal, json_bytes(scid), err));
}

static size_t number_of(const char *version_id)
{
    return version_id ? (size_t)webvh_version_number(version_id) : 0;
}

size_t journal_number(const struct journal *journal)
{
    return number_of(json_member_text(journal->entry, "versionId"));
}

/* A versionId is a hash of all before it, so in a log that verifies it stands for that whole history. */
static bool holds_version(const struct log_file *log, const char *version_id)
{
    size_t number = number_of(version_id);
    json_auto_t *entry = number > 0 && number <= log->count ? parse(log->lines[number - 1]) : NULL;
    return text_equal(json_member_text(entry, "versionId"), version_id);
}

bool journal_entry_is_in(const struct journal *journal, const struct log_file *log)
{
    return holds_version(log, json_member_text(journal->entry, "versionId"));
}

bool journal_entry_is_like(const struct journal *journal, struct bytes line)
{
    json_auto_t *entry = parse(line);
    return json_same(json_object_get(entry, "state"), json_object_get(journal->entry, "state")) &&
           json_same(json_object_get(entry, "parameters"), json_object_get(journal->entry, "parameters"));
}

bool journal_check(const struct journal *journal, const struct log_file *log, const char *path,
                   struct error *err)
{
    const char *served = json_member_text(journal->note, "served");
    if (!served || holds_version(log, served))
        return true;
    AUTO(text_free) char *file = note_file(DID_NOTES, journal->scid, err);
    return file &&
           fail(err, ERR_CONFLICT,
                "the site's log of %s lacks version %s, which was published from this computer, so a new "
                "entry would fork the DID; publish the whole log there again, or to give that version up, "
                "remove %s",
                path, served, file);
}

bool journal_begin(struct journal *journal, json_t *unfinished, struct error *err)
{
    char name[MULTIHASH_TEXT_SIZE];
    json_object_set(journal->note, "unfinished", unfinished);
    parse_unfinished(journal);
    json_auto_t *pointer = json_pack("{s:s}", "scid", journal->scid);
    return note_write(DID_NOTES, journal->scid, journal->note, err) &&
           (journal_number(journal) > 1 ||
            note_write(CREATION_NOTES, unfinished_creation_name(journal, name), pointer, err));
}

/* The entries before the first that names witnesses are served, whatever the site says of them. */
static size_t count_unwitnessed(const struct log_file *log)
{
    for (size_t i = 0; i < log->count; i++) {
        json_auto_t *entry = parse(log->lines[i]);
        if (json_object_size(json_object_get(json_object_get(entry, "parameters"), "witness")) > 0)
            return i;
    }
    return log->count;
}

static size_t count_served(const struct log_file *log, const json_t *result)
{
    size_t stated = number_of(json_member_text(result, "served_version_id"));
    if (json_member_integer(result, "pending_count") == 0 || stated >= log->count)
        return log->count;
    size_t certain = count_unwitnessed(log);
    return stated > certain ? stated : certain;
}

bool journal_accept(struct journal *journal, const struct log_file *log, const json_t *result,
                    struct error *err)
{
    size_t count = count_served(log, result);
    if (count > number_of(journal->served) && count > number_of(json_member_text(journal->note, "served"))) {
        json_auto_t *entry = parse(log->lines[count - 1]);
        text_store(journal->served, sizeof journal->served,
                   json_bytes(json_object_get(entry, "versionId")).text);
    }
    json_t *unfinished = journal_unfinished(journal);
    if (json_object_get(unfinished, "accepted"))
        return true;
    json_object_set_new(unfinished, "accepted", json_true());
    return note_write(DID_NOTES, journal->scid, journal->note, err);
}

bool journal_finish(struct journal *journal, struct error *err)
{
    char name[MULTIHASH_TEXT_SIZE];
    if (journal_number(journal) == 1)
        note_remove(CREATION_NOTES, unfinished_creation_name(journal, name));
    json_object_del(journal->note, "unfinished");
    parse_unfinished(journal);
    if (*journal->served)
        json_set_text(journal->note, "served", journal->served);
    if (json_object_get(journal->note, "served"))
        return note_write(DID_NOTES, journal->scid, journal->note, err);
    note_remove(DID_NOTES, journal->scid);
    return true;
}

void journal_abandon(const char *did)
{
    if (!text_starts_with(did, WEBVH_PREFIX))
        return;
    AUTO(journal_free) struct journal journal = { 0 };
    const char *scid = did + strlen(WEBVH_PREFIX);
    struct error err;
    if (open_scid(&journal, bytes_of(scid, strcspn(scid, ":")), &err) && journal_unfinished(&journal) &&
        !journal_finish(&journal, &err))
        output_warning("%s", err.message);
}
