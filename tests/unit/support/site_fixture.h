/* A real site in a temporary folder, with two owners, and logs to publish on it. */
#pragma once

#include "support.h"

#include "methods/webvh/state.h"
#include "ops/hosting/hosting.h"

#define WITNESS_COUNT 3

struct fixture {
    char folder[64];
    struct site *site;
    struct caller admin;
    struct caller owner;
    struct caller other;
    struct private_key witnesses[WITNESS_COUNT];
    json_t *results; /* keeps what operations gave, so that tests need not free it */
    struct error err;
};

int fixture_open(void **state);
int fixture_close(void **state);
#define site_test(test) cmocka_unit_test_setup_teardown(test, fixture_open, fixture_close)

/* Passes a result through, NULL included, and frees it when the test ends. */
json_t *kept(struct fixture *fixture, json_t *result);

/* AUTO(author_free) struct author author = { 0 }; writes one DID's log. */
struct author {
    struct private_key key;
    struct webvh_state state;
    struct buffer log;
};

void author_free(struct author *author);

/* Adds an entry for the DID at example.org:`path`. `parameters` is JSON text; entry 1 also gets its key. */
void author_add(struct author *author, const char *path, const char *parameters);

/* The same history, to be continued otherwise. */
void author_fork(struct author *fork, const struct author *author);

/* Parameters that ask for `threshold` of the fixture's witnesses. */
const char *witnessed_by(struct fixture *fixture, int threshold);

json_t *publish(struct fixture *fixture, const struct caller *caller, const char *path,
                const struct author *author);
json_t *approve(struct fixture *fixture, const char *path, size_t witness, const char *version_id);

/* `content` is NULL for a file that must not be there. */
void assert_served(struct fixture *fixture, const char *name, const char *content);
void assert_check_passes(struct fixture *fixture);

/* A path in the document root, good until the test ends. */
const char *in_docroot(struct fixture *fixture, const char *name);
