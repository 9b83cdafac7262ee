/* Temporary files, for input that is read more than once and may not fit in memory. */
#ifndef QL_BASE_SPOOL_H
#define QL_BASE_SPOOL_H

#include "base/work.h"

/* A file in $TMPDIR or /tmp, which has no name and goes when it is closed. */
int ql_spool_open(struct ql_work *work, int *fd);
int ql_spool_write(struct ql_work *work, int fd, const void *data, size_t bytes);
int ql_spool_read(struct ql_work *work, int fd, void *data, size_t bytes, size_t offset);

#endif
