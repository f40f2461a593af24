#include "ops/change/after_change.h"

#include "base/json.h"
#include "base/text.h"
#include "store/settings.h"

#define OWED_NAME "after-change-owed"

bool after_change_owe(struct change *change, struct error *err)
{
    struct site *site = change->site;
    if (!site->settings.after_change || !*site->settings.after_change)
        return true;
    char token[UUID_TEXT_SIZE];
    site->owes_after_change = true;
    return stored_settings_write(site->store, OWED_NAME, uuid_random(token), err);
}

bool after_change_owed(struct site *site, char token[UUID_TEXT_SIZE], struct error *err)
{
    json_auto_t *stored = stored_settings_read(site->store, err);
    text_store(token, UUID_TEXT_SIZE,
               *site->settings.after_change ? json_member_text(stored, OWED_NAME) : NULL);
    return stored != NULL;
}

bool after_change_settle(struct site *site, const char *token, struct error *err)
{
    char latest[UUID_TEXT_SIZE];
    AUTO(change_end) struct change change = { 0 };
    return change_begin_unsynced(&change, site, err) && after_change_owed(site, latest, err) &&
           (!text_equal(latest, token) ||
            (stored_settings_write(site->store, OWED_NAME, "", err) && change_commit(&change, NULL, err)));
}
