/* A small per-thread cache, so that the points of a sweep can share intermediate results. The key
 * is all the bytes that the value is computed from, so the cache never changes a result. */
#ifndef QL_BASE_MEMO_H
#define QL_BASE_MEMO_H

#include "base/work.h"

enum { QL_MEMO_ENTRIES = 4 };

struct ql_memo_entry {
    struct ql_work work; /* owns the key and the value */
    const void *key;
    size_t size, used;
    void *value;
    bool large;
};

/* Zero it to start. */
struct ql_memo {
    struct ql_memo_entry entries[QL_MEMO_ENTRIES];
    size_t clock;
};

/* Returns the entry for the key. On a miss, the least recently used entry is emptied and returned.
 * The caller must check entry->work.failed. */
struct ql_memo_entry *ql_recall(struct ql_memo *memo, const void *key, size_t size);
void ql_forget(struct ql_memo *memo);

/* Empties all the large entries except `spared`. */
void ql_forget_large(struct ql_memo *memo, const struct ql_memo_entry *spared);

#endif
