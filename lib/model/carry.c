#include "model/carry.h"
#include "params/keys.h"

#include <string.h>

/* Whether the point has the key again, or has no use for it. */
static bool made_up_for(const struct ql_point *point, ql_key key, size_t class)
{
    if (ql_has_in(point, key, class))
        return true;
    if (key == KEY_SIZES || key == KEY_WEIGHTS)
        return ql_has(point, KEY_SERVICE) && !ql_is(point, KEY_SERVICE, "mix") &&
               (ql_has(point, KEY_PACKET) || !ql_has(point, KEY_LINK));
    const ql_key traffic = ql_first_given(
        point, QL_KEYS(KEY_LAMBDA, KEY_PEAK, KEY_RATES, KEY_D1, KEY_BATCH, KEY_TRACE, KEY_TCP),
        class);
    return traffic && (traffic != KEY_RATES || key != KEY_Q) &&
           (traffic != KEY_D1 || key != KEY_D0);
}

int ql_check_left_out(struct ql_point *point)
{
    const struct ql_form *form = point->form;
    if (!form->schema.carried[COL_LEFT_OUT] || !ql_solves(form->tool))
        return QLOSS_OK;
    const char *list = point->texts[form->schema.carried[COL_LEFT_OUT] - 1];
    for (const char *name = list; *name;) {
        const size_t length = strcspn(name, ",");
        const size_t stem = strcspn(name, ".,");
        const size_t class = ql_suffix_class(name + stem, length - stem);
        const ql_key key = ql_find_key(name, stem);
        if (key && class < QL_CLASSES && !made_up_for(point, key, class))
            return QL_BAD_IN(point, key, class,
                             "missing, since an earlier tool left out %.200s; give -a to that tool",
                             list);
        name += length + (name[length] == ',');
    }
    return QLOSS_OK;
}

static void warn_of(struct ql_point *point, struct ql_buffer *names, const char *what)
{
    struct ql_buffer *messages = &point->batch.messages;
    if (names->length > 0)
        ql_appendf(messages, "warning:%s: %s\n", names->data, what);
    messages->failed = messages->failed || names->failed;
    ql_buffer_free(names);
}

/* A tool's table holds several results, and among them its main one. So a table with only one
 * result, or with no main one, is probably the user's own. */
static void warn_of_replaced(struct ql_point *point)
{
    static const ql_column main_results[] = {COL_LOSS,      COL_P,      COL_KEPT,        COL_LOWER,
                                             COL_MEAN_RATE, COL_P_TIME, COL_FIT_PACKETS, COL_R};
    const struct ql_form *form = point->form;
    size_t results = ql_has(point, KEY_LOSS);
    bool has_main = results > 0;
    for (size_t binding = 0; binding < form->schema.count; binding++)
        results += form->schema.bindings[binding].name.column != COL_NONE;
    for (size_t i = 0; i < QL_COUNT(main_results); i++)
        has_main = has_main || ql_carries(point, main_results[i]);
    if (!point->record->from_table || (has_main && results > 1))
        return;
    struct ql_buffer names = {0};
    for (size_t i = 0; i < form->count; i++)
        if (form->cells[i].column && ql_carries(point, form->cells[i].column))
            ql_appendf(&names, " %s", form->cells[i].name);
    warn_of(point, &names,
            "this tool's result replaces the input's column of that name; to keep the input's, "
            "start its name with label_");
}

void ql_warn_of_carried(struct ql_point *point)
{
    warn_of_replaced(point);
    const struct ql_form *form = point->form;
    const bool typed = ql_typed_results(point);
    struct ql_buffer names = {0};
    for (size_t binding = 0; binding < form->schema.count; binding++) {
        const struct ql_name *name = &form->schema.bindings[binding].name;
        const bool ignored = name->column == COL_MEAN_BURST && !ql_carries(point, COL_LOG10_LOSS) &&
                             !form->schema.gathered;
        if (name->column && (typed || ignored))
            ql_appendf(&names, " %s", name->text);
    }
    warn_of(point, &names, "a result, which does not change the answer");
    bool new_loss = false;
    for (const unsigned char *column = form->plan.results; *column; column++)
        new_loss = new_loss || (ql_solves(form->tool) && *column != COL_N);
    for (size_t i = 0; new_loss && !typed && i < form->count; i++) {
        const struct ql_cell *cell = &form->cells[i];
        const ql_column column =
            cell->column ? COL_NONE : form->schema.bindings[cell->binding].name.column;
        if (ql_columns[column].flags & QL_OF_A_LOSS)
            ql_appendf(&names, " %s", cell->name);
    }
    warn_of(point, &names,
            "carried from an earlier tool, and not results of this one; -c drops columns");
}

void ql_warn_off_grid(struct ql_point *point, double K, enum qloss_law law)
{
    if (point->task != QL_ANSWER || !ql_carries(point, COL_FIT_PACKETS) ||
        !ql_carries(point, COL_FIT_ERROR) || ql_has(point, KEY_TRACE) ||
        ql_has_in(point, KEY_TRACE, QL_BG))
        return;
    /* A model saved in format 1 has no fit_drift, and was judged on a smaller grid. */
    const bool wide = ql_carries(point, COL_FIT_DRIFT);
    const double least = wide ? 0.1 : 0.3;
    const double most = wide ? 3000 : 1000;
    struct ql_buffer *messages = &point->batch.messages;
    if (point->load < least * (1 - 1e-6) || point->load > 0.9 * (1 + 1e-6))
        ql_appendf(messages,
                   "warning: the model was fitted for a load from %g to 0.9; check others with "
                   "qloss-sim trace=\n",
                   least);
    if (K < 10 || K > most)
        ql_appendf(messages,
                   "warning: the model was fitted for a buffer K from 10 to %g; check others with "
                   "qloss-sim trace=\n",
                   most);
    if (law != QLOSS_EXP || !ql_takes(point, KEY_N))
        ql_appendf(messages, "warning: the model was fitted for service=exp, in which it stands "
                             "for the trace's own sizes too; another service law misleads\n");
}
