/* A site at the other end of its API, as the host of DIDs whose keys are on this computer. */
#pragma once

#include "cli/remote/remote_journal.h"
#include "net/client/remote.h"
#include "ops/controller/control.h"

/* One command's change to one DID, which a move shares between two sites. */
struct remote_change {
    char *command; /* as it would be typed again */
    bool dry_run;
    struct journal journal;
    char *path; /* the first that was read, which is the DID's */
    int lock;
    bool resuming; /* an earlier run of this command signed the entry */
    bool sending;  /* the journal's unfinished entry is this run's */
};

/* Takes over `command`. */
void remote_change_begin(struct remote_change *change, char *command, bool dry_run);

/* Until a command has `succeeded`, running it again goes on with the same entry. */
void remote_change_end(struct remote_change *change, bool succeeded);

struct remote_control {
    struct control_host host;
    struct remote *remote;
    struct remote_change *change; /* NULL when the DID is controlled by a site on this computer */
    bool is_destination;          /* it is only where a DID moves to */
};

/* Sets `host`, once the other members are set. Refuses a site whose clock is too far ahead to sign by. */
MUST_CHECK bool remote_control_open(struct remote_control *control, const struct keyring *keyring,
                                    struct error *err);
