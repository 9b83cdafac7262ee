/* Decides the columns of the output table. See columns.h. */
#include "output/columns.h"
#include "params/releases.h"
#include "table/cells.h"

#include <stdio.h>
#include <strings.h>

_Static_assert(COL_COUNT < 256, "a plan holds each column in one byte");

void ql_plan_add(struct ql_plan *plan, const ql_column *columns)
{
    for (; *columns; columns++) {
        if (plan->has[*columns])
            continue;
        plan->has[*columns] = true;
        plan->since[plan->count] = plan->release;
        plan->results[plan->count++] = (unsigned char)*columns;
    }
}

/* Returns "" if there is no memory, and work->failed is then set. */
static const char *joined(struct ql_work *work, const char *a, const char *b)
{
    const size_t size = strlen(a) + strlen(b) + 1;
    char *text = ql_alloc(work, size, 1);
    if (!text)
        return "";
    snprintf(text, size, "%s%s", a, b);
    return text;
}

/* Returns `count` if there is no such column. */
static size_t find_column(const struct ql_output_column *columns, size_t count, const char *name)
{
    size_t i = 0;
    while (i < count && strcasecmp(columns[i].name, name) != 0)
        i++;
    return i;
}

/* An insertion sort, which keeps the order within each release. */
static void sort_by_release(struct ql_output_column *columns, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const struct ql_output_column column = columns[i];
        size_t at = i;
        for (; at > 0 && ql_goes_after(columns[at - 1].release, column.release); at--)
            columns[at] = columns[at - 1];
        columns[at] = column;
    }
}

static const char *output_name(struct ql_table_layout *layout, const struct ql_binding *binding)
{
    const struct ql_name *name = &binding->name;

    /* A column that could not be used as a key must not be replaced by a result of its name. */
    const bool was_key =
        binding->kept_since ||
        (!name->key && !name->column &&
         ql_keys[ql_find_key(name->text, strlen(name->text))].since >= QL_FIRST_KEEPING_RELEASE);
    if (was_key && layout->plan.has[ql_find_column(name->text)])
        return joined(&layout->work, "label_", name->text);
    const bool gathered = layout->schema->gathered;
    const ql_key key =
        name->column && gathered ? ql_find_key(name->text, strlen(name->text)) : name->key;
    const bool fitted = key && (!name->class || gathered) && layout->plan.fitted[key];
    return fitted ? joined(&layout->work, "fit_", name->text) : name->text;
}

static void add_inputs(struct ql_table_layout *layout, struct ql_output_column *all, size_t *count)
{
    const struct ql_schema *schema = layout->schema;
    for (size_t binding = 0; binding < schema->count; binding++) {
        const struct ql_name *name = &schema->bindings[binding].name;

        /* A column such as j has no single value once its rows are gathered into one. */
        const bool merged_away = schema->gathered && !layout->plan.by_row &&
                                 (ql_columns[name->column].flags & QL_BY_ROW);
        if (name->column != QL_LEFT_OUT_COLUMN && !merged_away)
            all[(*count)++] =
                (struct ql_output_column){output_name(layout, &schema->bindings[binding]), COL_NONE,
                                          binding, ql_release_of_input(schema, binding)};
    }
}

static void add_results(struct ql_table_layout *layout, struct ql_output_column *all, size_t *count)
{
    const struct ql_plan *plan = &layout->plan;
    for (size_t i = 0; plan->results[i]; i++) {
        const struct ql_column_info *info = &ql_columns[plan->results[i]];
        const char *suffix = ql_class_suffix(info->flags & QL_OF_A_CLASS ? plan->class : 0);
        struct ql_output_column column = {joined(&layout->work, info->name, suffix),
                                          plan->results[i], 0, plan->since[i]};
        const size_t place = ql_takes_place_of_input(column.release)
                                 ? find_column(all, *count, column.name)
                                 : *count;
        if (place < *count)
            column.release = all[place].release;
        else
            ++*count;
        all[place] = column;
    }
}

/* Of two columns with the same name, the later one is kept. Returns the new count. */
static size_t remove_duplicates(struct ql_output_column *all, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t later = count - i - 1;
        if (find_column(all + i + 1, later, all[i].name) == later)
            all[kept++] = all[i];
    }
    return kept;
}

/* Renames the columns that the plan marks as labels. If label_KEY is taken, as it is after an
 * earlier repair, the name is label_KEY_2, and so on. */
static void rename_labels(struct ql_table_layout *layout, struct ql_output_column *all,
                          size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!layout->plan.labelled[ql_find_key(all[i].name, strlen(all[i].name))])
            continue;
        const char *label = joined(&layout->work, "label_", all[i].name);
        const char *name = label;
        for (size_t number = 2; !layout->work.failed && find_column(all, count, name) < count;
             number++) {
            char suffix[sizeof "_18446744073709551615"];
            snprintf(suffix, sizeof suffix, "_%zu", number);
            name = joined(&layout->work, label, suffix);
        }
        all[i].name = name;
    }
}

/* Vector and matrix keys are long, so a solver copies them only with -a. */
static bool is_left_out(const struct ql_table_layout *layout, size_t binding)
{
    const enum ql_shape shape = layout->schema->bindings[binding].name.info->shape;
    return (shape == QL_VECTOR || shape == QL_MATRIX) && !layout->style.all &&
           ql_models_from_keys(layout->schema->tool);
}

/* Adds the column that names those keys. A later tool then knows that its model is incomplete. */
static int add_left_out(struct ql_table_layout *layout, struct ql_output_column *all, size_t *count)
{
    const struct ql_schema *schema = layout->schema;
    const char *name = ql_columns[QL_LEFT_OUT_COLUMN].name;
    const size_t carried = schema->carried[QL_LEFT_OUT_COLUMN];
    if (carried && !ql_models_from_keys(schema->tool))
        all[(*count)++] = (struct ql_output_column){name, COL_NONE, carried - 1, 0};
    struct ql_buffer list = {0};
    for (size_t binding = 0; binding < schema->count; binding++)
        if (is_left_out(layout, binding))
            ql_appendf(&list, "%s%s", list.length ? "," : "", schema->bindings[binding].name.text);
    if (list.length > 0)
        all[(*count)++] = (struct ql_output_column){name, QL_LEFT_OUT_COLUMN, 0, 0};
    if (!list.failed)
        layout->left_out = ql_strndup(&layout->work, ql_buffer_text(&list), list.length);
    ql_buffer_free(&list);
    return layout->left_out ? QLOSS_OK : QLOSS_ENOMEM;
}

static int no_such_column(struct ql_work *work, const char *name,
                          const struct ql_output_column *all, size_t count)
{
    struct ql_buffer names = {0};
    for (size_t i = 0; i < count; i++)
        ql_appendf(&names, " %s", all[i].name);
    ql_note_at(work, (struct ql_place){0}, "-c",
               "no column '%.40s'; this table has%s; other columns need other parameters, or "
               "another table (-t)",
               name, ql_buffer_text(&names));
    ql_buffer_free(&names);
    return QLOSS_EINVAL;
}

/* Applies -c. */
static int pick_columns(struct ql_work *work, struct ql_table_layout *layout,
                        const struct ql_output_column *all, size_t count)
{
    const char *wanted = layout->style.columns;
    char *cursor = ql_strndup(work, wanted, strlen(wanted));
    if (!cursor)
        return QLOSS_ENOMEM;
    while (cursor) {
        const char *name = ql_next_cell(&cursor, ',');
        if (!name)
            return no_such_column(work, wanted, all, count);
        const size_t i = find_column(all, count, name);
        if (i == count)
            return no_such_column(work, name, all, count);
        if (find_column(layout->columns, layout->count, name) < layout->count)
            return QL_BAD_AT(work, (struct ql_place){0}, "-c", "'%.40s' is named twice; remove one",
                             name);
        layout->columns[layout->count++] = all[i];
    }
    return QLOSS_OK;
}

int ql_make_layout(const struct ql_params *first, struct ql_table_layout *layout)
{
    QL_TRY(first->tool->plan(first, &layout->plan));
    const size_t most = layout->schema->count + COL_COUNT;
    struct ql_output_column *all = ql_alloc(&layout->work, most, sizeof *all);
    layout->columns = ql_alloc(&layout->work, most, sizeof *all);
    if (layout->work.failed)
        return QLOSS_ENOMEM;
    size_t count = 0;
    add_inputs(layout, all, &count);
    add_results(layout, all, &count);
    count = remove_duplicates(all, count);
    rename_labels(layout, all, count);
    if (layout->work.failed)
        return QLOSS_ENOMEM;
    QL_TRY(add_left_out(layout, all, &count));
    sort_by_release(all, count);

    if (layout->style.columns)
        return pick_columns(first->work, layout, all, count);
    for (size_t i = 0; i < count; i++)
        if (all[i].result || !is_left_out(layout, all[i].binding))
            layout->columns[layout->count++] = all[i];
    return QLOSS_OK;
}

int ql_check_layout(const struct ql_params *params, const struct ql_table_layout *layout)
{
    struct ql_plan plan = {0};
    QL_TRY(params->tool->plan(params, &plan));
    if (memcmp(&plan, &layout->plan, sizeof plan) == 0)
        return QLOSS_OK;
    return QL_FAIL(params->work, QLOSS_EINVAL,
                   "this parameter set gives different output columns from the first; run the two "
                   "as separate commands");
}
