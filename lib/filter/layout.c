/* Which columns a run writes. */
#include "filter/run.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static size_t planned(const struct ql_plan *plan)
{
    size_t count = 0;
    while (plan->results[count])
        count++;
    return count;
}

void ql_plan_add(struct ql_plan *plan, const enum ql_column *columns)
{
    for (size_t count = planned(plan); *columns;)
        plan->results[count++] = *columns++;
}

void ql_plan_later(struct ql_plan *plan)
{
    plan->released = plan->released ? plan->released : planned(plan);
}

/* Empty if there is no memory, which the work remembers. */
static const char *joined(struct ql_work *work, const char *a, const char *b)
{
    const size_t size = strlen(a) + strlen(b) + 1;
    char *text = ql_alloc(work, size, 1);
    if (!text)
        return "";
    snprintf(text, size, "%s%s", a, b);
    return text;
}

static size_t find_cell(const struct ql_cell *cells, size_t count, const char *name)
{
    size_t i = 0;
    while (i < count && strcasecmp(cells[i].name, name) != 0)
        i++;
    return i;
}

/* Every column on offer: the keys, then the results. A name that comes twice is the later one's. */
static int offer(struct ql_run *run, struct ql_work *work, struct ql_cell *cells, size_t *count)
{
    const struct ql_plan *plan = &run->layout.plan;
    const struct ql_schema *schema = &run->schema;
    size_t all = 0;
    for (size_t slot = 0; slot < schema->count; slot++) {
        const struct ql_name *name = &schema->slots[slot].name;
        const bool fitted = name->key && !name->class && plan->fitted[name->key];
        if (name->column != COL_LEFT_OUT &&
            (!schema->P || plan->by_row || !ql_is_block_column(name->column)))
            cells[all++] = (struct ql_cell){fitted ? joined(work, "fit_", name->text) : name->text,
                                            COL_NONE, slot};
    }
    for (const enum ql_column *column = plan->results; *column; column++) {
        const bool classed = *column == COL_RATES || *column == COL_Q;
        const char *suffix = ql_class_suffix(classed ? plan->class : 0);
        const char *name = joined(work, ql_columns[*column].name, suffix);
        const bool later = plan->released && column >= plan->results + plan->released;
        const size_t place = later ? find_cell(cells, all, name) : all;
        cells[place] = (struct ql_cell){name, *column, 0};
        all += place == all;
    }
    if (work->failed)
        return QLOSS_ENOMEM;
    *count = 0;
    for (size_t i = 0; i < all; i++)
        if (find_cell(cells + i + 1, all - i - 1, cells[i].name) == all - i - 1)
            cells[(*count)++] = cells[i];
    return QLOSS_OK;
}

static int no_such_column(struct ql_point *point, const char *name, const struct ql_cell *cells,
                          size_t count)
{
    struct ql_buffer names = {0};
    for (size_t i = 0; i < count; i++)
        ql_appendf(&names, " %s", cells[i].name);
    ql_note(&point->work, "-c: no column '%.40s', or it is named twice; this table has%s", name,
            ql_buffer_text(&names));
    ql_buffer_free(&names);
    point->worker->blamed = true;
    return QLOSS_EINVAL;
}

int ql_make_layout(struct ql_point *point)
{
    struct ql_run *run = point->worker->run;
    struct ql_layout *layout = &run->layout;
    QL_TRY(run->tool->plan(point, &layout->plan));
    const size_t most = run->schema.count + QL_MOST_RESULTS;
    const char *wanted = run->options.columns;
    struct ql_cell *cells = ql_alloc(&run->work, most, sizeof *cells);
    layout->cells = ql_alloc(&run->work, most, sizeof *cells);
    char *cursor = wanted ? ql_strndup(&run->work, wanted, strlen(wanted)) : NULL;
    size_t count = 0;
    if (run->work.failed || offer(run, &run->work, cells, &count) != QLOSS_OK)
        return QLOSS_ENOMEM;
    QL_TRY(ql_offer_left_out(point, cells, &count));

    while (cursor) {
        const char *name = ql_next_cell(&cursor, ',');
        const size_t i = name ? find_cell(cells, count, name) : count;
        if (i == count || find_cell(layout->cells, layout->count, name) < layout->count)
            return no_such_column(point, name ? name : wanted, cells, count);
        layout->cells[layout->count++] = cells[i];
    }
    for (size_t i = 0; !wanted && i < count; i++)
        if (cells[i].column || !ql_is_left_out(run, cells[i].slot))
            layout->cells[layout->count++] = cells[i];
    ql_warn_of_carried(point);
    return QLOSS_OK;
}

int ql_check_layout(struct ql_point *point)
{
    const struct ql_run *run = point->worker->run;
    const struct ql_plan *first = &run->layout.plan;
    struct ql_plan plan = {0};
    QL_TRY(run->tool->plan(point, &plan));
    QL_TRY(ql_check_left_out(point));
    if (memcmp(plan.results, first->results, sizeof plan.results) == 0 &&
        memcmp(plan.fitted, first->fitted, sizeof plan.fitted) == 0 && plan.class == first->class)
        return QLOSS_OK;
    return QL_FAIL(&point->work, QLOSS_EINVAL,
                   "this point has other columns than the first; run the two separately");
}
