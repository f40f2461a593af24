/* A real site in a temporary folder, and clients that talk to its endpoint with no web server between. */
#pragma once

#include "support.h"

#include "didcomm/login.h"
#include "http/worker.h"
#include "methods/did_key.h"

#define HOSTING WEBVH_PROTOCOL "/did/"

enum wrapping {
    PLAIN,
    SIGNED,
    AUTHCRYPT,
    ANONCRYPT,
};

struct client {
    struct private_key signing;
    char did[DID_KEY_TEXT_SIZE];
    char token[65];
    char refresh_token[65];
};

/* The site is https://example.org/ids. The three clients have logged in. */
struct world {
    char home[64];
    struct worker worker;
    struct site *site; /* a connection of the test's own */
    struct caller local;
    struct client admin, alice, bob;

    /* The last reply, and what else lives until the test ends. */
    int status;
    struct buffer raw;
    const char *body;
    json_t *json;
    json_t *kept;
};

extern struct world world;

int world_start(void **state);
int world_end(void **state);
#define world_test(test) cmocka_unit_test_setup_teardown(test, world_start, world_end)

/* Text and JSON that last until the test ends. */
PRINTF(1, 2) const char *kept_text(const char *format, ...);
json_t *kept_json(json_t *value);

/* `role` is NULL for a stranger. */
void client_start(struct client *client, const char *role);
void set_setting(const char *name, const char *value);

/* `target` is below the site's path. `token` and `body` may be NULL. Gives the status. */
int http(const char *method, const char *target, const char *token, const char *body);

/* A member of the last reply, such as "data.challenge". */
json_t *at(const char *path);
const char *text_at(const char *path);
void assert_header(const char *line);

json_t *message_new(const struct client *client, const char *type, const char *body);
const char *wrap(const struct client *client, enum wrapping wrapping, const json_t *message);

/* Posts an envelope to /api/didcomm. After a 200, world.json is the message inside the reply. */
int post_envelope(const struct client *client, const char *token, const char *envelope);

/* Asks for a challenge, and gives the body that answers it. */
const char *challenge_answer(const struct client *client);

/* A log of one entry for a path of the site, with no line break. */
const char *first_log(const struct client *client, const char *path);
