/* A hash table from keys of any bytes to positions in the caller's own array. */
#ifndef QL_BASE_INDEX_H
#define QL_BASE_INDEX_H

#include "base/work.h"

#define QL_NOT_INDEXED SIZE_MAX

struct ql_index_entry;

/* Zero it to start. Its memory belongs to the work that is passed to ql_index_put(). */
struct ql_index {
    struct ql_index_entry *entries;
    size_t size, count;
};

/* Returns the key's position, or QL_NOT_INDEXED if the key is absent. */
size_t ql_index_get(const struct ql_index *index, const void *key, size_t length);

/* Adds a copy of the key, or gives a key that is already there a new position. */
int ql_index_put(struct ql_work *work, struct ql_index *index, const void *key, size_t length,
                 size_t position);

#endif
