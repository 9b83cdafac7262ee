/* What one thread keeps from one computation to the next, so that a sweep need not repeat it. An
 * entry is found by the very bytes that it is computed from, so it never changes a result. */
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

/* The entry for the key, or else the one least recently used, emptied. Check its work's `failed`.
 */
struct ql_memo_entry *ql_recall(struct ql_memo *memo, const void *key, size_t size);
void ql_forget(struct ql_memo *memo);

/* Empties the large entries, but for one. */
void ql_forget_large(struct ql_memo *memo, const struct ql_memo_entry *spared);

#endif
