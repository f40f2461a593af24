#include "base/walk.h"

#include <fts.h>

#include "base/text.h"

static void tree_close(FTS **tree)
{
    if (*tree)
        fts_close(*tree);
}

static int compare_names(const FTSENT **left, const FTSENT **right)
{
    return strcmp((*left)->fts_name, (*right)->fts_name);
}

static enum walk_kind kind_of(const FTSENT *entry)
{
    switch (entry->fts_info) {
    case FTS_F:
        return WALK_FILE;
    case FTS_D:
        return WALK_FOLDER;
    case FTS_DNR:
    case FTS_ERR:
    case FTS_NS:
        return WALK_UNREADABLE;
    default:
        return WALK_OTHER;
    }
}

bool walk_folder(const char *folder, walk_visitor *visit, void *context, struct error *err)
{
    AUTO(text_free) char *root = text_copy(folder);
    AUTO(tree_close) FTS *tree =
        fts_open((char *[]){ root, NULL }, FTS_PHYSICAL | FTS_NOCHDIR, compare_names);
    if (!tree)
        return fail_system(err, "cannot search %s", folder);
    for (FTSENT *entry = fts_read(tree); entry; entry = fts_read(tree)) {
        const struct walk_item item = { kind_of(entry), entry->fts_path, entry->fts_name, entry->fts_errno };
        if (entry->fts_info == FTS_DP || (entry->fts_level == FTS_ROOTLEVEL && item.kind != WALK_UNREADABLE))
            continue;
        enum walk_turn turn = visit(context, &item, err);
        if (turn == WALK_FAIL)
            return false;
        if (turn == WALK_SKIP)
            fts_set(tree, entry, FTS_SKIP);
    }
    return true;
}
