#include "base/spool.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *folder(void)
{
    const char *name = getenv("TMPDIR");
    return name && *name ? name : "/tmp";
}

static int failed(struct ql_work *work, const char *verb)
{
    return QL_FAIL(work, QLOSS_ENOANSWER,
                   "cannot %s a temporary file in %s: %s; set TMPDIR to a folder with room", verb,
                   folder(), strerror(errno));
}

int ql_spool_open(struct ql_work *work, int *fd)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/qloss-XXXXXX", folder());
    *fd = mkstemp(path);
    if (*fd < 0)
        return failed(work, "create");
    unlink(path);
    return QLOSS_OK;
}

int ql_spool_write(struct ql_work *work, int fd, const void *data, size_t bytes)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t count = write(fd, (const char *)data + done, bytes - done);
        if (count <= 0)
            return failed(work, "write");
        done += (size_t)count;
    }
    return QLOSS_OK;
}

int ql_spool_read(struct ql_work *work, int fd, void *data, size_t bytes, size_t offset)
{
    const ssize_t count = pread(fd, data, bytes, (off_t)offset);
    return count >= 0 && (size_t)count == bytes ? QLOSS_OK : failed(work, "read");
}
