#include "base/store.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *temp_directory(void)
{
    const char *name = getenv("TMPDIR");
    return name && *name ? name : "/tmp";
}

static int file_error(struct ql_work *work, const char *verb)
{
    return QL_FAIL(
        work, QLOSS_EFILE,
        "cannot %s a temporary file in %s: %s; set TMPDIR to a directory with free space", verb,
        temp_directory(), strerror(errno));
}

int ql_spool_open(struct ql_work *work, int *fd)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/qloss-XXXXXX", temp_directory());
    *fd = mkstemp(path);
    if (*fd < 0)
        return file_error(work, "create");
    unlink(path);
    return QLOSS_OK;
}

int ql_spool_write(struct ql_work *work, int fd, const void *data, size_t bytes)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t count = write(fd, (const char *)data + done, bytes - done);
        if (count <= 0)
            return file_error(work, "write");
        done += (size_t)count;
    }
    return QLOSS_OK;
}

int ql_spool_read(struct ql_work *work, int fd, void *data, size_t bytes, uint64_t offset)
{
    const ssize_t count = pread(fd, data, bytes, (off_t)offset);
    return count >= 0 && (size_t)count == bytes ? QLOSS_OK : file_error(work, "read");
}

int ql_store_grow(struct ql_work *work, struct ql_store *store)
{
    const size_t bytes = QL_CHUNK * store->size;
    if (store->tail.length == bytes) {
        if (!store->spooled)
            QL_TRY(ql_spool_open(work, &store->spool));
        store->spooled = true;
        store->tail.length = 0;
        QL_TRY(ql_spool_write(work, store->spool, store->tail.data, bytes));
    }
    struct ql_buffer *to =
        store->count < (size_t)QL_HELD_CHUNKS * QL_CHUNK ? &store->held : &store->tail;
    if (!(store->next = ql_reserve(to, QL_STORE_STEP * store->size)))
        return ql_buffer_status(work, to);
    to->length += QL_STORE_STEP * store->size;
    return QLOSS_OK;
}

void ql_store_free(struct ql_store *store)
{
    if (store->spooled)
        close(store->spool);
    store->spooled = false;
    ql_buffer_free(&store->held);
    ql_buffer_free(&store->tail);
}

int ql_store_chunk(struct ql_work *work, const struct ql_store *store, size_t index,
                   struct ql_store_view *view)
{
    const size_t bytes = QL_CHUNK * store->size;
    view->count = ql_min(QL_CHUNK, store->count - index * QL_CHUNK);
    if (index < QL_HELD_CHUNKS || index + 1 == ql_store_chunks(store)) {
        view->entries =
            index < QL_HELD_CHUNKS ? store->held.data + index * bytes : store->tail.data;
        return QLOSS_OK;
    }
    if (!view->buffer && !(view->buffer = ql_alloc(work, 1, bytes)))
        return QLOSS_ENOMEM;
    view->entries = view->buffer;
    return ql_spool_read(work, store->spool, view->buffer, bytes, (index - QL_HELD_CHUNKS) * bytes);
}

int ql_store_each(struct ql_work *work, const struct ql_store *store,
                  int (*take)(void *context, const void *entry), void *context)
{
    struct ql_store_view view = {0};
    for (size_t chunk = 0; chunk < ql_store_chunks(store); chunk++) {
        QL_TRY(ql_store_chunk(work, store, chunk, &view));
        for (size_t i = 0; i < view.count; i++)
            QL_TRY(take(context, (const char *)view.entries + i * store->size));
    }
    return QLOSS_OK;
}
