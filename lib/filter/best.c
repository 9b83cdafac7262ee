/* max_residual: for each setting of the other keys, the row with the least parity that meets it.
 * Settings may come in any order, so the rows wait for the end of the input. */
#include "filter/run.h"

#include <string.h>

struct entry {
    const char *key;
    struct entry *next; /* settings, in the order of their first rows */
    size_t times;       /* how often this key has come */
    const char *text;   /* the best row so far */
    size_t rank;
    double residual;
    bool meets;
};

struct ql_best {
    struct entry **table;
    size_t size, count, settings;
    struct entry *first, *last;
};

static struct entry **place_of(const struct ql_best *best, const char *key)
{
    uint64_t hash = 14695981039346656037U; /* FNV-1a */
    for (const char *c = key; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 1099511628211U;
    size_t i = hash % best->size;
    while (best->table[i] && strcmp(best->table[i]->key, key) != 0)
        i = (i + 1) % best->size;
    return &best->table[i];
}

static struct entry *visit(struct ql_work *work, struct ql_best *best, const struct ql_buffer *key)
{
    if (2 * best->count >= best->size) {
        const struct ql_best old = *best;
        best->size = 4 * old.size + 61;
        best->table = ql_alloc(work, best->size, sizeof(struct entry *));
        for (size_t i = 0; best->table && i < old.size; i++)
            if (old.table[i])
                *place_of(best, old.table[i]->key) = old.table[i];
    }
    if (!best->table || work->failed || key->failed)
        return NULL;
    struct entry **place = place_of(best, key->data);
    if (!*place) {
        const char *copy = ql_strndup(work, key->data, key->length);
        if (!(*place = ql_alloc(work, 1, sizeof **place)))
            return NULL;
        (*place)->key = copy;
        best->count++;
    }
    (*place)->times++;
    return *place;
}

/* All that the row says but its parity and what follows from that. A loss is a setting only where
 * no queue produced it. */
static void append_setting(const struct ql_point *point, struct ql_buffer *key)
{
    const struct ql_schema *schema = &point->worker->run->schema;
    const bool queue = ql_has(point, KEY_K) || ql_has(point, KEY_MAX_DELAY);
    for (size_t slot = 0; slot < schema->count; slot++) {
        const struct ql_name *name = &schema->slots[slot].name;
        if (name->key == KEY_PARITY || (name->key == KEY_N && ql_has(point, KEY_DATA)) ||
            (name->column && (name->column != COL_LOSS || queue)))
            continue;
        ql_appendf(key, " %s=", name->text);
        ql_append_key(point->worker, slot, key);
    }
}

/* Rows can differ in keys that were not echoed. The k-th row with the same setting and parity
 * belongs to the k-th such setting. */
static struct entry *setting_of(const struct ql_point *point, struct ql_work *work,
                                struct ql_best *best, struct ql_buffer *key)
{
    append_setting(point, key);
    const size_t length = key->length;
    ql_appendf(key, "\tparity %zu", point->rank);
    const struct entry *row = visit(work, best, key);
    key->length = length;
    ql_appendf(key, "\tsetting %zu", row ? row->times : 0);
    return row ? visit(work, best, key) : NULL;
}

int ql_offer_best(struct ql_point *point)
{
    struct ql_run *run = point->worker->run;
    struct ql_buffer *rows = &point->worker->batch.rows;
    if (!run->best && !(run->best = ql_alloc(&run->work, 1, sizeof *run->best)))
        return QLOSS_ENOMEM;
    struct ql_best *best = run->best;
    struct ql_buffer key = {0};
    struct entry *entry = setting_of(point, &run->work, best, &key);
    ql_buffer_free(&key);
    const size_t length = rows->length;
    rows->length = 0;
    if (!entry)
        return QLOSS_ENOMEM;
    if (entry->times == 1) {
        *(best->last ? &best->last->next : &best->first) = entry;
        best->last = entry;
        best->settings++;
    }
    const double residual = point->result[COL_RESIDUAL_LOSS];
    if (entry->times == 1 || (point->meets ? !entry->meets || point->rank < entry->rank
                                           : !entry->meets && residual < entry->residual)) {
        entry->text = ql_strndup(&run->work, rows->data, length);
        entry->rank = point->rank;
        entry->residual = residual;
        entry->meets = point->meets;
    }
    return entry->text ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_write_best(struct ql_run *run, struct ql_batch *batch)
{
    const struct ql_options *options = &run->options;
    const uint64_t total = run->best->settings;
    const uint64_t first = options->shares ? ql_share_start(options, options->share, total) : 0;
    const uint64_t last =
        options->shares ? ql_share_start(options, options->share + 1, total) : total;
    const struct entry *entry = run->best->first;
    for (uint64_t i = 0; i < last; i++, entry = entry->next) {
        if (i >= first && entry->meets) {
            ql_append_text(&batch->rows, entry->text);
        } else if (i >= first) {
            ql_appendf(&batch->messages,
                       "no answer at%.*s: the target max_residual is out of reach: the best "
                       "residual_loss is %.4g, with parity=%zu\n",
                       (int)strcspn(entry->key, "\t"), entry->key, entry->residual, entry->rank);
            batch->status = QL_EXIT_NO_ANSWER;
        }
    }
}
