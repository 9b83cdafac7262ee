#include "run/select.h"

#include <string.h>

struct ql_setting {
    const char *key;
    struct ql_setting *next;
    size_t times;    /* how often this key has come */
    const char *row; /* the best so far */
    struct ql_merit *merit;
};

static struct ql_setting **place_of(const struct ql_selection *selection, const char *key)
{
    size_t i = ql_hash(key, strlen(key)) % selection->size;
    while (selection->table[i] && strcmp(selection->table[i]->key, key) != 0)
        i = (i + 1) % selection->size;
    return &selection->table[i];
}

static struct ql_setting *visit(struct ql_selection *selection, const struct ql_buffer *key)
{
    if (2 * selection->count >= selection->size) {
        const struct ql_selection old = *selection;
        selection->size = 4 * old.size + 61;
        selection->table = ql_alloc(&selection->work, selection->size, sizeof(struct ql_setting *));
        for (size_t i = 0; selection->table && i < old.size; i++)
            if (old.table[i])
                *place_of(selection, old.table[i]->key) = old.table[i];
    }
    if (!selection->table || selection->work.failed || key->failed)
        return NULL;
    struct ql_setting **place = place_of(selection, key->data);
    if (!*place) {
        const char *copy = ql_strndup(&selection->work, key->data, key->length);
        if (!(*place = ql_alloc(&selection->work, 1, sizeof **place)))
            return NULL;
        (*place)->key = copy;
        selection->count++;
    }
    (*place)->times++;
    return *place;
}

/* Rows can differ in keys that were not echoed. The k-th row with the same setting and identity
 * belongs to the k-th such setting. */
static struct ql_setting *setting_of(struct ql_selection *selection, const struct ql_point *point,
                                     struct ql_buffer *key)
{
    const struct ql_schema *schema = &point->form->schema;
    for (size_t binding = 0; binding < schema->count; binding++) {
        const struct ql_name *name = &schema->bindings[binding].name;
        if (point->form->tool->varies(point, name->key, name->column))
            continue;
        ql_appendf(key, " %s=", name->text);
        ql_append_key(point, binding, key);
    }
    const size_t length = key->length;
    ql_appendf(key, "\trow %s", point->merit.identity);
    const struct ql_setting *row = visit(selection, key);
    key->length = length;
    ql_appendf(key, "\tsetting %zu", row ? row->times : 0);
    return row ? visit(selection, key) : NULL;
}

static bool better(const struct ql_merit *a, const struct ql_merit *b)
{
    if (!a->meets || !b->meets)
        return a->meets || (!b->meets && a->distance < b->distance);
    size_t i = 0;
    while (i + 1 < QL_COUNT(a->score) && a->score[i] == b->score[i])
        i++;
    return a->score[i] < b->score[i];
}

int ql_offer_row(struct ql_selection *selection, struct ql_point *point)
{
    struct ql_buffer *rows = &point->batch.rows;
    struct ql_buffer key = {0};
    struct ql_setting *setting = setting_of(selection, point, &key);
    ql_buffer_free(&key);
    const size_t length = rows->length;
    rows->length = 0;
    if (!setting)
        return QLOSS_ENOMEM;
    if (setting->times == 1) {
        if (!(setting->merit = ql_alloc(&selection->work, 1, sizeof *setting->merit)))
            return QLOSS_ENOMEM;
        *(selection->last ? &selection->last->next : &selection->first) = setting;
        selection->last = setting;
        selection->settings++;
    }
    if (setting->times == 1 || better(&point->merit, setting->merit)) {
        setting->row = ql_strndup(&selection->work, rows->data, length);
        *setting->merit = point->merit;
    }
    return setting->row ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_write_selection(const struct ql_selection *selection, const struct ql_options *options,
                        struct ql_batch *batch)
{
    const uint64_t total = selection->settings;
    const uint64_t first = options->shares ? ql_share_start(options, options->share, total) : 0;
    const uint64_t last =
        options->shares ? ql_share_start(options, options->share + 1, total) : total;
    const struct ql_setting *setting = selection->first;
    for (uint64_t i = 0; i < last; i++, setting = setting->next) {
        if (i >= first && setting->merit->meets) {
            ql_append_text(&batch->rows, setting->row);
            if (*setting->merit->caveat)
                ql_appendf(&batch->messages, "warning: %s\n", setting->merit->caveat);
        } else if (i >= first) {
            ql_appendf(&batch->messages, "no answer at%.*s: %s\n", (int)strcspn(setting->key, "\t"),
                       setting->key, setting->merit->miss);
            batch->status = QL_EXIT_NO_ANSWER;
        }
    }
}
