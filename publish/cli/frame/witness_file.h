/* The witness file that lies beside a log on disk. */
#pragma once

#define WITNESS_FILE "did-witness.json"

/* Its path, or NULL when there is none, as when the log is "-". */
char *witness_file_beside(const char *log_file);
