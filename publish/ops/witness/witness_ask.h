/* One request to one witness, before and after the job of ops/jobs/approvals.h puts it. */
#pragma once

#include "methods/webvh/verify.h"
#include "ops/site/site.h"
#include "store/dids/dids.h"

/* AUTO(witness_ask_free) struct witness_ask question = { 0 }; */
struct witness_ask {
    struct did_record record;
    json_t *contact;
    int64_t number; /* 0 when there is nothing to ask */
    char version_id[VERSION_ID_SIZE];
    struct buffer log; /* up to that version */
    int64_t asked_at;  /* when it was first put; 0 when it never was */
    bool deciding;
};

void witness_ask_free(struct witness_ask *question);

MUST_CHECK bool witness_ask_find(struct site *site, const char *path, const char *witness,
                                 struct witness_ask *question, struct error *err);

/*
 * Just before the request leaves: from here on the entry counts as signed by that witness. *current is false
 * when the entry has been dropped or the witness unregistered, and the request must not be sent.
 */
MUST_CHECK bool witness_ask_note_sending(struct site *site, const struct witness_ask *question, bool *current,
                                         struct error *err);

/* What came of it: the witness waits for its operator; it is known not to have signed; it gave a proof. */
MUST_CHECK bool witness_ask_note_deciding(struct site *site, const struct witness_ask *question,
                                          struct error *err);
MUST_CHECK bool witness_ask_note_unsigned(struct site *site, const struct witness_ask *question,
                                          struct error *err);
MUST_CHECK bool witness_ask_take_proof(struct site *site, const struct witness_ask *question, json_t *proof,
                                       struct error *err);
