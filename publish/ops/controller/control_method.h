/* The functions of the table of signers in control.c. Of did:webplus, only today's format is written. */
#pragma once

#include "ops/controller/compose.h"
#include "ops/controller/control_site.h"

/* One entry is taken each second, so this is about how many may queue for one DID. */
#define MAX_ATTEMPTS 32

/* As control_create, control_current and site_control_adopt. */
typedef json_t *signer_create(struct control_host *, const struct control_request *, struct error *);
typedef json_t *signer_current(struct control_host *, const char *path, struct error *);
typedef bool signer_adopt(struct site_control *, const char *path, bool *controlled, json_t *warnings,
                          struct error *);

/* Loads the log, adds a version, and sets *tried to the one before. Keeps `err` if that was tried already. */
typedef json_t *signer_append(struct control_host *, const struct control_request *, struct key_plan,
                              int64_t *tried, struct error *);

signer_create control_webvh_create, control_webplus_create;
signer_append control_webplus_append;
signer_current control_webplus_current;
signer_adopt control_webvh_adopt, control_webplus_adopt;
