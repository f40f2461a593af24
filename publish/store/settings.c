#include "store/settings.h"

#include "base/json.h"
#include "store/query.h"

json_t *stored_settings_read(struct store *store, struct error *err)
{
    json_auto_t *values = json_object();
    AUTO(query_close) struct query query = query_open(store, "SELECT name, value FROM settings");
    while (query_next(&query))
        json_set_text(values, query_text(&query, 0), query_text(&query, 1));
    return query_finish(&query, err) ? json_incref(values) : NULL;
}

bool stored_settings_write(struct store *store, const char *name, const char *value, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "INSERT OR REPLACE INTO settings VALUES (?, ?)");
    query_bind_text(&query, name);
    query_bind_text(&query, value);
    return query_run(&query, err);
}
