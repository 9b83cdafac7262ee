#include "base/memo.h"

#include <string.h>

static void discard(struct ql_memo_entry *entry)
{
    ql_release(&entry->work, NULL);
    *entry = (struct ql_memo_entry){0};
}

struct ql_memo_entry *ql_recall(struct ql_memo *memo, const void *key, size_t size)
{
    struct ql_memo_entry *oldest = memo->entries;
    for (struct ql_memo_entry *entry = oldest; entry < memo->entries + QL_MEMO_ENTRIES; entry++) {
        if (entry->size == size && !entry->work.failed && memcmp(entry->key, key, size) == 0) {
            entry->used = ++memo->clock;
            return entry;
        }
        if (entry->used < oldest->used)
            oldest = entry;
    }
    discard(oldest);
    *oldest = (struct ql_memo_entry){.size = size, .used = ++memo->clock};
    void *copy = ql_alloc(&oldest->work, size, 1);
    oldest->key = copy ? memcpy(copy, key, size) : NULL;
    return oldest;
}

void ql_forget(struct ql_memo *memo)
{
    for (size_t i = 0; i < QL_MEMO_ENTRIES; i++)
        discard(&memo->entries[i]);
}

void ql_forget_large(struct ql_memo *memo, const struct ql_memo_entry *spared)
{
    for (size_t i = 0; i < QL_MEMO_ENTRIES; i++)
        if (memo->entries[i].large && &memo->entries[i] != spared)
            discard(&memo->entries[i]);
}
