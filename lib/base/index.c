/* Open addressing with linear probing. The table is never more than half full. */
#include "base/index.h"

#include "base/words.h"

#include <string.h>

enum { FIRST_SIZE = 16 }; /* every size is a power of 2 */

struct ql_index_entry {
    const char *key; /* NULL for a free entry */
    size_t length, position;
    uint64_t hash;
};

/* Returns the key's entry, or the free entry where the key would go. */
static struct ql_index_entry *find(const struct ql_index *index, const void *key, size_t length,
                                   uint64_t hash)
{
    for (size_t i = hash;; i++) {
        struct ql_index_entry *entry = &index->entries[i & (index->size - 1)];
        if (!entry->key || (entry->hash == hash && entry->length == length &&
                            memcmp(entry->key, key, length) == 0))
            return entry;
    }
}

size_t ql_index_get(const struct ql_index *index, const void *key, size_t length)
{
    if (index->count == 0)
        return QL_NOT_INDEXED;
    const struct ql_index_entry *entry = find(index, key, length, ql_hash(key, length));
    return entry->key ? entry->position : QL_NOT_INDEXED;
}

static int grow(struct ql_work *work, struct ql_index *index)
{
    struct ql_index larger = {.size = ql_max(4 * index->size, FIRST_SIZE), .count = index->count};
    if (!(larger.entries = ql_alloc(work, larger.size, sizeof *larger.entries)))
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < index->size; i++) {
        const struct ql_index_entry *entry = &index->entries[i];
        if (entry->key)
            *find(&larger, entry->key, entry->length, entry->hash) = *entry;
    }
    *index = larger;
    return QLOSS_OK;
}

int ql_index_put(struct ql_work *work, struct ql_index *index, const void *key, size_t length,
                 size_t position)
{
    if (2 * index->count >= index->size)
        QL_TRY(grow(work, index));
    const uint64_t hash = ql_hash(key, length);
    struct ql_index_entry *entry = find(index, key, length, hash);
    if (!entry->key) {
        const char *copy = ql_strndup(work, key, length);
        if (!copy)
            return QLOSS_ENOMEM;
        *entry = (struct ql_index_entry){.key = copy, .length = length, .hash = hash};
        index->count++;
    }
    entry->position = position;
    return QLOSS_OK;
}
