#include "run/view.h"
#include "run/progress.h"
#include "run/wrap.h"

#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

enum { GAP = 2, LEAST_WIDTH = 20, MOST_HELD = 1000 };
enum { NUMBER_WIDTH = 9 }; /* as of 1.234e-10 */
enum { LONG_VALUE = 22 };  /* in a list; a longer one pushes its meaning aside */
enum { LEAST_MEANING = 16 };
static const double HOLD = 0.25; /* seconds */

struct ql_view_column {
    struct ql_reading reading;
    const char *name;
    size_t width, panel;
    bool varies;
    bool repeated; /* in every panel */
};

static size_t width_of(const char *text)
{
    return ql_text_width(text, strlen(text));
}

static const char *next_cell(const char *cell)
{
    return cell + strlen(cell) + 1;
}

static bool begin(struct ql_view *view)
{
    const struct ql_form *form = view->form;
    view->width = ql_max(ql_terminal_width(STDOUT_FILENO), LEAST_WIDTH);
    struct stat file;
    /* Nobody watches a file grow, and its layout should not depend on the machine's speed. */
    const bool watched = fstat(STDOUT_FILENO, &file) != 0 || !S_ISREG(file.st_mode);
    view->until = watched ? ql_seconds() + HOLD : INFINITY;
    view->columns = ql_alloc(&view->work, form->count, sizeof *view->columns);
    for (size_t i = 0; view->columns && i < form->count; i++)
        view->columns[i] = (struct ql_view_column){.reading = ql_reading_of(form, &form->cells[i]),
                                                   .name = form->cells[i].name,
                                                   .width = width_of(form->cells[i].name)};
    return view->columns;
}

static void send(struct ql_view *view)
{
    view->failed = view->failed || view->text.failed;
    if (!view->failed)
        ql_output_rows(view->output, view->text.data, view->text.length);
    view->text.length = 0;
}

/* What was given, and under it the results. */
static void write_list(struct ql_view *view)
{
    struct ql_buffer *text = &view->text;
    const struct ql_view_column *end = view->columns + view->form->count;
    size_t names = 0;
    size_t values = 0;
    const char *cell = view->first.data;
    for (const struct ql_view_column *c = view->columns; c < end; c++, cell = next_cell(cell)) {
        names = ql_max(names, width_of(c->name) + GAP);
        values = width_of(cell) <= LONG_VALUE ? ql_max(values, width_of(cell) + GAP) : values;
    }
    const bool narrow = names + values + LEAST_MEANING > view->width;
    const size_t meanings = narrow ? GAP : names + values;
    for (int results = 0; results <= 1; results++) {
        bool parted = text->length == 0;
        cell = view->first.data;
        for (const struct ql_view_column *c = view->columns; c < end; c++, cell = next_cell(cell)) {
            if (c->reading.result != results)
                continue;
            ql_appendf(text, "%s%s", parted ? "" : "\n", c->name);
            parted = true;
            ql_append_words(text, cell, strlen(cell), (struct ql_margins){names, view->width});
            if (*c->reading.meaning && (narrow || width_of(cell) > LONG_VALUE))
                ql_append_char(text, '\n');
            ql_append_words(text, c->reading.meaning, strcspn(c->reading.meaning, ";"),
                            (struct ql_margins){meanings, view->width});
            ql_append_char(text, '\n');
        }
    }
}

/* Writes a panel's part of a row, or with NULL its header, and returns the next row. */
static const char *write_line(struct ql_view *view, size_t panel, const char *cell)
{
    size_t edge = 0;
    for (const struct ql_view_column *c = view->columns; c < view->columns + view->form->count;
         c++) {
        const char *text = cell ? cell : c->name;
        cell = cell ? next_cell(cell) : NULL;
        if (!c->varies || (c->panel != panel && !c->repeated))
            continue;
        edge += (edge ? GAP : 0) + c->width;
        ql_pad(&view->text, edge - (c->reading.text ? c->width : width_of(text)));
        ql_append_text(&view->text, text);
    }
    ql_append_char(&view->text, '\n');
    return cell;
}

static void write_panel(struct ql_view *view, size_t panel)
{
    const char *row = view->rows.data;
    write_line(view, panel, NULL);
    for (size_t i = 0; i < view->count; i++)
        row = write_line(view, panel, row);
}

static void write_shared(struct ql_view *view)
{
    struct ql_buffer pair = {0};
    const char *cell = view->first.data;
    for (size_t i = 0; i < view->form->count; i++, cell = next_cell(cell)) {
        if (view->columns[i].varies)
            continue;
        ql_append_text(&view->text, pair.length ? "," : "");
        pair.length = 0;
        ql_appendf(&pair, "%s = %s", view->columns[i].name, cell);
        (pair.length < view->width ? ql_append_word : ql_append_words)(
            &view->text, ql_buffer_text(&pair), pair.length,
            (struct ql_margins){0, view->width - 1});
    }
    ql_append_text(&view->text, pair.length ? "\n\n" : "");
    view->failed = view->failed || pair.failed;
    ql_buffer_free(&pair);
}

/* While rows may follow, swept keys are taken to vary, and numbers are given room to grow. So are
 * the results, if one row is all that is known or nothing else varies. */
static void foresee(struct ql_view *view, bool ended)
{
    struct ql_view_column *end = view->columns + view->form->count;
    bool any = false;
    bool results = false;
    for (const struct ql_view_column *c = view->columns; c < end; c++) {
        any = any || (c->varies && !c->reading.mark);
        results = results || c->reading.result;
    }
    const char *cell = view->first.data;
    for (struct ql_view_column *c = view->columns; c < end; c++, cell = next_cell(cell)) {
        c->varies =
            c->varies || (c->reading.swept && !ended) || (!any && (c->reading.result || !results));
        if (!ended && !c->reading.text)
            c->width = ql_max(c->width,
                              ql_max(NUMBER_WIDTH, width_of(cell) + (strchr(cell, ' ') ? GAP : 0)));
    }
}

/* Deals the columns into panels, and writes the first panel of the rows that are held. */
static void lay_out(struct ql_view *view, bool ended)
{
    struct ql_view_column *end = view->columns + view->form->count;
    size_t marks = 0;
    foresee(view, ended);
    for (struct ql_view_column *c = view->columns; c < end; c++) {
        c->repeated = c->varies && c->reading.mark && marks + c->width <= view->width / 2;
        marks += c->repeated ? c->width + GAP : 0;
    }
    view->panels = 1;
    size_t used = marks;
    for (struct ql_view_column *c = view->columns; c < end; c++) {
        if (!c->varies || c->repeated)
            continue;
        if (used > marks && used + c->width > view->width) {
            view->panels++;
            used = marks;
        }
        c->panel = view->panels - 1;
        used += c->width + GAP;
    }
    write_shared(view);
    write_panel(view, 0);
}

static void write_other_panels(struct ql_view *view)
{
    for (size_t panel = 1; panel < view->panels; panel++) {
        ql_append_char(&view->text, '\n');
        write_panel(view, panel);
    }
    view->count = view->rows.length = 0;
}

/* Whether the row has only the values and the widths that the layout allows for. With `admit`, the
 * columns are made to allow for it. */
static bool fits(const struct ql_view *view, const char *cell, bool admit)
{
    bool all = true;
    const char *first = view->first.data;
    for (struct ql_view_column *c = view->columns; c < view->columns + view->form->count; c++) {
        const bool differs = strcmp(cell, first) != 0;
        all = all && (c->varies ? width_of(cell) <= c->width : !differs);
        c->varies = c->varies || (admit && differs);
        c->width = admit ? ql_max(c->width, width_of(cell)) : c->width;
        cell = next_cell(cell);
        first = next_cell(first);
    }
    return all;
}

static void take_row(struct ql_view *view, const struct ql_buffer *row)
{
    const char *cells = ql_buffer_text(row);
    if (view->first.length == 0)
        ql_append(&view->first, cells, row->length);
    if ((view->failed = view->failed || row->failed || view->first.failed))
        return;
    const bool anew = view->panels > 0 &&
                      (!fits(view, cells, false) || (view->panels > 1 && view->count == MOST_HELD));
    if (anew || view->panels == 1)
        write_other_panels(view);
    ql_append_text(&view->text, anew ? "\n" : "");
    fits(view, cells, true);
    ql_append(&view->rows, cells, row->length);
    if ((view->failed = view->rows.failed))
        return;
    if ((++view->count == MOST_HELD && view->panels == 0) || anew)
        lay_out(view, false);
    else if (view->panels > 0)
        write_line(view, 0, cells);
    send(view);
}

void ql_view_rows(struct ql_view *view, const char *rows, size_t length)
{
    struct ql_buffer cell = {0};
    struct ql_buffer row = {0};
    view->failed = view->failed || (length > 0 && !view->columns && !begin(view));
    for (size_t at = 0; at < length && !view->failed;) {
        row.length = 0;
        for (size_t i = 0; i < view->form->count && at < length; i++) {
            cell.length = 0;
            ql_append(&cell, rows + at, strcspn(rows + at, "\t\n"));
            at += cell.length + 1;
            ql_append_reading(view->form, &view->columns[i].reading, ql_buffer_text(&cell), &row);
            ql_append_char(&row, '\0');
        }
        view->failed = cell.failed;
        take_row(view, &row);
    }
    ql_buffer_free(&cell);
    ql_buffer_free(&row);
}

void ql_view_tick(struct ql_view *view)
{
    if (view->count > 0 && view->panels == 0 && !view->failed && ql_seconds() > view->until)
        lay_out(view, false);
    send(view);
}

void ql_view_end(struct ql_view *view)
{
    if (view->count == 1 && view->panels == 0 && !view->failed)
        write_list(view);
    else if (view->count > 0 && view->panels == 0 && !view->failed)
        lay_out(view, true);
    if (!view->failed)
        write_other_panels(view);
    send(view);
    ql_buffer_free(&view->first);
    ql_buffer_free(&view->rows);
    ql_buffer_free(&view->text);
    ql_release(&view->work, NULL);
}
