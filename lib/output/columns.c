/* Which columns a run writes. */
#include "params/params.h"
#include "table/cells.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

bool ql_is_planned(const struct ql_plan *plan, ql_column column)
{
    return memchr(plan->results, (int)column, sizeof plan->results);
}

void ql_plan_add(struct ql_plan *plan, const ql_column *columns)
{
    for (size_t count = strlen((const char *)plan->results); *columns; columns++) {
        if (ql_is_planned(plan, *columns))
            continue;
        plan->since[count] = plan->release;
        plan->results[count++] = (unsigned char)*columns;
    }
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

/* The release in which an earlier tool began to write this column of the input, if that is
 * QL_APPENDING or later; else 0. A user's older column of the same name follows no result, and so
 * keeps its place. */
static unsigned carried_since(const struct ql_schema *schema, size_t binding)
{
    const char *text = schema->bindings[binding].name.text;
    const struct ql_column_info *info = &ql_columns[ql_find_column(text)];
    if (!info->name && strncmp(text, "fit_", strlen("fit_")) == 0)
        info = &ql_columns[ql_find_column(text + strlen("fit_"))];
    const bool new_name = info->since >= QL_APPENDING;
    for (size_t i = 0; (new_name || info->new_after) && i < schema->bindings[binding].input; i++) {
        const struct ql_name *before = &schema->input[i];
        if (new_name ? before->column && ql_columns[before->column].since < QL_APPENDING
                     : ql_word_index(info->new_after, before->text, strlen(before->text)) >= 0)
            return new_name ? info->since : QL_APPENDING;
    }
    return 0;
}

/* Keeps the order within each release. */
static void append_new_columns(struct ql_cell *cells, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const struct ql_cell cell = cells[i];
        size_t at = i;
        for (; at > 0 && cells[at - 1].release >= QL_APPENDING &&
               cells[at - 1].release > cell.release;
             at--)
            cells[at] = cells[at - 1];
        cells[at] = cell;
    }
}

/* Every column on offer: the keys, then the results. A name that comes twice is the later one's. */
static int offer(struct ql_form *form, struct ql_work *work, struct ql_cell *cells, size_t *count)
{
    const struct ql_plan *plan = &form->plan;
    const struct ql_schema *schema = &form->schema;
    const struct ql_column_info *columns = ql_columns;
    size_t all = 0;
    for (size_t binding = 0; binding < schema->count; binding++) {
        const struct ql_name *name = &schema->bindings[binding].name;
        const unsigned release = carried_since(schema, binding);
        const ql_key key = name->column && schema->gathered
                               ? ql_find_key(name->text, strlen(name->text))
                               : name->key;
        const bool fitted = key && (!name->class || schema->gathered) && ql_is_fitted(plan, key);
        if (name->column != QL_LEFT_OUT_COLUMN &&
            (!schema->gathered || plan->by_row || !(columns[name->column].flags & QL_BY_ROW)))
            cells[all++] = (struct ql_cell){fitted ? joined(work, "fit_", name->text) : name->text,
                                            0, binding, release};
    }
    for (const unsigned char *column = plan->results; *column; column++) {
        const bool classed = columns[*column].flags & QL_OF_A_CLASS;
        const char *suffix = ql_class_suffix(classed ? plan->class : 0);
        const char *name = joined(work, columns[*column].name, suffix);
        const unsigned since = plan->since[column - plan->results];
        const size_t place = since ? find_cell(cells, all, name) : all;
        cells[place] =
            (struct ql_cell){name, *column, 0, place < all ? cells[place].release : since};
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

static bool is_left_out(const struct ql_form *form, size_t binding)
{
    const enum ql_shape shape = form->schema.bindings[binding].name.info->shape;
    return (shape == QL_VECTOR || shape == QL_MATRIX) && !form->style.all && ql_solves(form->tool);
}

/* Vector keys that are not echoed are named in a column, so that a later tool can refuse. */
static int offer_left_out(struct ql_form *form, struct ql_cell *cells, size_t *count)
{
    const ql_column column = QL_LEFT_OUT_COLUMN;
    const char *name = ql_columns[column].name;
    if (form->schema.carried[column] && !ql_solves(form->tool))
        cells[(*count)++] = (struct ql_cell){name, 0, form->schema.carried[column] - 1U, 0};
    struct ql_buffer list = {0};
    for (size_t binding = 0; binding < form->schema.count; binding++)
        if (is_left_out(form, binding))
            ql_appendf(&list, "%s%s", list.length ? "," : "",
                       form->schema.bindings[binding].name.text);
    if (list.length > 0)
        cells[(*count)++] = (struct ql_cell){name, column, 0, 0};
    form->left_out =
        list.failed ? NULL : ql_strndup(&form->work, ql_buffer_text(&list), list.length);
    ql_buffer_free(&list);
    return form->left_out ? QLOSS_OK : QLOSS_ENOMEM;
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
    point->blamed = true;
    return QLOSS_EINVAL;
}

int ql_make_layout(struct ql_point *point)
{
    struct ql_form *form = point->form;

    QL_TRY(form->tool->plan(point, &form->plan));
    const size_t most = form->schema.count + COL_COUNT;
    const char *wanted = form->style.columns;
    struct ql_cell *cells = ql_alloc(&form->work, most, sizeof *cells);
    form->cells = ql_alloc(&form->work, most, sizeof *cells);
    char *cursor = wanted ? ql_strndup(&form->work, wanted, strlen(wanted)) : NULL;
    size_t count = 0;
    if (form->work.failed || offer(form, &form->work, cells, &count) != QLOSS_OK)
        return QLOSS_ENOMEM;
    QL_TRY(offer_left_out(form, cells, &count));
    append_new_columns(cells, count);

    while (cursor) {
        const char *name = ql_next_cell(&cursor, ',');
        const size_t i = name ? find_cell(cells, count, name) : count;
        if (i == count || find_cell(form->cells, form->count, name) < form->count)
            return no_such_column(point, name ? name : wanted, cells, count);
        form->cells[form->count++] = cells[i];
    }
    for (size_t i = 0; !wanted && i < count; i++)
        if (cells[i].column || !is_left_out(form, cells[i].binding))
            form->cells[form->count++] = cells[i];

    return QLOSS_OK;
}

int ql_check_layout(struct ql_point *point)
{
    const struct ql_form *form = point->form;
    const struct ql_plan *first = &form->plan;
    struct ql_plan plan = {0};
    QL_TRY(form->tool->plan(point, &plan));

    if (memcmp(&plan, first, sizeof plan) == 0)
        return QLOSS_OK;
    return QL_FAIL(&point->work, QLOSS_EINVAL,
                   "this point has other columns than the first; run the two separately");
}
