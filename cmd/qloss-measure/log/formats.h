/* The log formats that are read line by line. Each has a file of its own, and log.c chooses one. */
#ifndef QL_LOG_FORMATS_H
#define QL_LOG_FORMATS_H

#include "qloss-measure/log/state.h"

/* A format that is read line by line. */
struct ql_log_format {
    /* Whether the line shows that the log has this format. */
    bool (*matches_line)(const char *line);
    size_t state_size;
    int (*take)(struct ql_log *log, const char *line);
    int (*end)(struct ql_log *log); /* may be NULL */
};

extern const struct ql_log_format ql_foreign_format, ql_fping_format, ql_ping_format,
    ql_windows_format;

#endif
