#include "cli/frame/witness_file.h"

#include <libgen.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/term/run_as.h"

char *witness_file_beside(const char *log_file)
{
    if (text_equal(log_file, "-"))
        return NULL;
    AUTO(text_free) char *copy = text_copy(log_file);
    AUTO(text_free) char *path = text_format("%s/" WITNESS_FILE, dirname(copy));
    AUTO(run_as_resume) bool paused = run_as_pause();
    return access(path, F_OK) == 0 ? text_copy(path) : NULL;
}
