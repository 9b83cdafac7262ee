/* What passes from one tool to the next, and what must not pass unnoticed. */
#include "filter/run.h"

#include <string.h>

static bool solves(const struct ql_tool *tool)
{
    return !(tool->flags & (QL_PASSES_KEYS | QL_READS_BLOCKS));
}

bool ql_is_left_out(const struct ql_run *run, size_t slot)
{
    const enum ql_shape shape = ql_keys[run->schema.slots[slot].name.key].shape;
    return (shape == QL_VECTOR || shape == QL_MATRIX) && !run->options.all && solves(run->tool);
}

int ql_offer_left_out(struct ql_point *point, struct ql_cell *cells, size_t *count)
{
    struct ql_run *run = point->worker->run;
    const char *name = ql_columns[COL_LEFT_OUT].name;
    if (run->schema.left_out && !solves(run->tool))
        cells[(*count)++] = (struct ql_cell){name, COL_NONE, run->schema.left_out - 1};
    struct ql_buffer list = {0};
    for (size_t slot = 0; slot < run->schema.count; slot++)
        if (ql_is_left_out(run, slot))
            ql_appendf(&list, "%s%s", list.length ? "," : "", run->schema.slots[slot].name.text);
    if (list.length > 0)
        cells[(*count)++] = (struct ql_cell){name, COL_LEFT_OUT, 0};
    run->layout.left_out = ql_strndup(&run->work, ql_buffer_text(&list), list.length);
    const int status = run->layout.left_out ? ql_buffer_status(&point->work, &list) : QLOSS_ENOMEM;
    ql_buffer_free(&list);
    return status;
}

/* Whether the point has the key again, or has no use for it. */
static bool made_up_for(const struct ql_point *point, enum ql_key key, size_t class)
{
    if (ql_has_in(point, key, class))
        return true;
    if (key == KEY_SIZES || key == KEY_WEIGHTS)
        return ql_count(point, KEY_SERVICE) != QLOSS_MIX &&
               (ql_has(point, KEY_PACKET) || !ql_has(point, KEY_LINK));
    const enum ql_key *traffic = QL_KEYS(KEY_LAMBDA, KEY_PEAK, KEY_RATES, KEY_BATCH, KEY_TRACE);
    while (*traffic && !ql_has_in(point, *traffic, class))
        traffic++;
    return *traffic && (*traffic != KEY_RATES || key != KEY_Q);
}

int ql_check_left_out(struct ql_point *point)
{
    const struct ql_run *run = point->worker->run;
    if (!run->schema.left_out || !solves(run->tool))
        return QLOSS_OK;
    const char *list = point->worker->texts[run->schema.left_out - 1];
    for (const char *name = list; *name;) {
        const size_t length = strcspn(name, ",");
        const size_t stem = strcspn(name, ".,");
        size_t class = QL_CLASSES - 1;
        while (class > 0 && (strlen(ql_class_suffix(class)) != length - stem ||
                             strncmp(ql_class_suffix(class), name + stem, length - stem) != 0))
            class --;
        const enum ql_key key = ql_find_key(name, stem);
        if (key && !made_up_for(point, key, class))
            return QL_BAD_IN(point, key, class,
                             "missing, since an earlier tool left out %.200s; give -a to that tool",
                             list);
        name += length + (name[length] == ',');
    }
    return QLOSS_OK;
}

static void warn_of(struct ql_point *point, struct ql_buffer *names, const char *what)
{
    struct ql_buffer *messages = &point->worker->batch.messages;
    if (names->length > 0)
        ql_appendf(messages, "warning:%s: %s\n", names->data, what);
    messages->failed = messages->failed || names->failed;
    ql_buffer_free(names);
}

void ql_warn_of_carried(struct ql_point *point)
{
    const struct ql_run *run = point->worker->run;
    const bool typed = ql_typed_results(point);
    struct ql_buffer names = {0};
    for (size_t slot = 0; slot < run->schema.count; slot++) {
        const struct ql_name *name = &run->schema.slots[slot].name;
        const bool ignored = name->column == COL_MEAN_BURST && !ql_carries(point, COL_LOG10_LOSS);
        if (name->column && (typed || ignored))
            ql_appendf(&names, " %s", name->text);
    }
    warn_of(point, &names, "a result, which does not change the answer");
    bool new_loss = false;
    for (const enum ql_column *column = run->layout.plan.results; *column; column++)
        new_loss = new_loss || (solves(run->tool) && *column != COL_N);
    for (size_t i = 0; new_loss && !typed && i < run->layout.count; i++) {
        const struct ql_cell *cell = &run->layout.cells[i];
        const enum ql_column column =
            cell->column ? COL_NONE : run->schema.slots[cell->slot].name.column;
        if (ql_columns[column].flags & QL_OF_A_LOSS)
            ql_appendf(&names, " %s", cell->name);
    }
    warn_of(point, &names,
            "carried from an earlier tool, and not results of this one; -c drops columns");
}
