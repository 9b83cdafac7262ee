/* Storage for input that is read more than once and may not fit in memory. */
#ifndef QL_BASE_STORE_H
#define QL_BASE_STORE_H

#include "base/buffer.h"

#include <string.h>

/* Opens a temporary file in $TMPDIR or /tmp. The file is unlinked, so closing it deletes it. */
int ql_spool_open(struct ql_work *work, int *fd);
int ql_spool_write(struct ql_work *work, int fd, const void *data, size_t bytes);

int ql_spool_read(struct ql_work *work, int fd, void *data, size_t bytes, uint64_t offset);

enum { QL_CHUNK = 16384, QL_HELD_CHUNKS = 16, QL_STORE_STEP = 64 };

/* An append-only array of entries of one size. The first QL_HELD_CHUNKS chunks stay in memory, and
 * later ones go to a temporary file. Set `size`, and zero the rest. A filled store can be read from
 * any thread. */
struct ql_store {
    size_t size, count;
    struct ql_buffer held, tail;
    char *next; /* the space that ql_store_grow() last reserved */
    bool spooled;
    int spool;
};

/* Makes room for QL_STORE_STEP more entries. */
int ql_store_grow(struct ql_work *work, struct ql_store *store);

/* `size` must equal store->size. Passing it as a constant lets the compiler inline the copy. */
static inline int ql_store_add(struct ql_work *work, struct ql_store *store, const void *entry,
                               size_t size)
{
    if (store->count % QL_STORE_STEP == 0)
        QL_TRY(ql_store_grow(work, store));
    memcpy(store->next + store->count++ % QL_STORE_STEP * size, entry, size);
    return QLOSS_OK;
}

void ql_store_free(struct ql_store *store);

static inline size_t ql_store_chunks(const struct ql_store *store)
{
    return (store->count + QL_CHUNK - 1) / QL_CHUNK;
}

/* One chunk of entries. Zero it to start. */
struct ql_store_view {
    void *buffer;
    const void *entries;
    size_t count;
};

int ql_store_chunk(struct ql_work *work, const struct ql_store *store, size_t index,
                   struct ql_store_view *view);
/* Calls `take` for each entry in turn, until one fails. */
int ql_store_each(struct ql_work *work, const struct ql_store *store,
                  int (*take)(void *context, const void *entry), void *context);

#endif
