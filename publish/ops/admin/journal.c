#include "ops/admin/journal.h"

#include "base/text.h"
#include "ops/change/audit.h"
#include "store/journal.h"

static bool reopen_with(struct site *site, const char *database, enum journal_mode mode, struct error *err)
{
    bool write_ahead = false;
    if (!disk_choose_journal(site->home, mode, &write_ahead, err))
        return false;
    store_close(&site->store);
    if (disk_switch_journal(site, database, write_ahead, err))
        site->store = store_open(database, err);
    return site->store != NULL;
}

json_t *journal_set(struct site *site, const struct caller *caller, enum journal_mode mode, struct error *err)
{
    if (caller->kind != CALLER_LOCAL)
        return fail_null(err, ERR_FORBIDDEN, "the journal is a matter for the site's own machine");
    AUTO(text_free) char *database = site_file(site, SITE_DATABASE);
    bool was_write_ahead = journal_file_is_write_ahead(database);
    if (mode != JOURNAL_BY_DISK && !reopen_with(site, database, mode, err))
        return NULL;
    bool write_ahead = journal_file_is_write_ahead(database);
    const char *name = write_ahead ? "wal" : "rollback";
    if (write_ahead != was_write_ahead && !audit_note(site, caller, "journal", site_url(site), name, err))
        return NULL;
    return json_pack("{s:s, s:b}", "journal", name, "network_disk", disk_is_network(site->home));
}
