/* The table of the DID methods that the site hosts: how each one's stored history is read. */
#pragma once

#include "methods/log_file.h"
#include "ops/records/served_type.h"

#define WEBVH_LOG_NAME "did.jsonl"

/* Uploading, signing and key custody have tables of their own, with a row for each of these. */
enum method_id {
    METHOD_WEBVH,
    METHOD_WEBPLUS,
    METHOD_COUNT
};

/* The first entries of a file that verify. It has none unless it is the log of a DID at that place.
 */
struct log_history {
    struct log_file file;
    json_t *version_ids; /* as the database has them */
    char *scid;
};

struct timeline_window;

/* Appends the served entries, as an upload takes them. */
typedef bool method_read(struct site *, const struct did_record *, struct buffer *log, struct error *);
/* Verifies all that is stored again, and compares it with the record. */
typedef bool method_check(struct site *, const struct did_record *, struct error *);
/* Makes JSON from the last served entry. */
typedef json_t *method_view(struct site *, const struct did_record *, struct error *);
/* Calls timeline_add for each entry in the window, oldest first. */
typedef bool method_tell(const struct timeline_window *, struct error *);
/* Verifies a file as far as its first fault. */
typedef void method_verify(struct site *, const struct did_record *, struct bytes, struct log_history *);

struct did_method {
    enum method_id id;
    const char *name, *log_name;
    int first_version; /* the method's own number for entry 1 */
    unsigned parts;    /* the plan_parts that it has files of */
    method_read *read_log;
    method_check *check;
    method_view *describe, *document; /* the `log` of hosting_info, and the document with plain ids */
    method_tell *tell;
    method_verify *verify_file;
    bool can_move;  /* if not, its path ends in a hash of its first entry */
    bool has_state; /* record_load_state reads it */
    /* Set when `log_name` has only the newest version: reads them all from the copies in a folder. */
    bool (*read_copies)(const char *folder, int64_t limit, struct buffer *log, struct error *);
};

/* By a DID, which may be NULL, or by a DID's path. Anything unknown gets the row of did:webvh. */
const struct did_method *did_method_of(const char *did);
const struct did_method *did_method_at(const char *path);

/* Finds a method by the word after "did:". False when the site hosts no such method. */
bool did_method_named(const char *word, enum method_id *id);

/* The rows' functions, from webvh_record.c and webplus_record.c. */
method_read webvh_record_read, webplus_record_gather;
method_check webvh_record_check, webplus_record_check;
method_view webvh_record_describe, webplus_record_describe, record_document, webplus_record_document;
method_tell webvh_record_tell, webplus_record_tell;
method_verify webvh_record_verify_file, webplus_record_verify_file;
