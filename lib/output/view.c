/* Lays out rows for a terminal, as a list or as aligned columns. run/ordered_output.c passes it the
 * rows of the raw table. Three terms are used here:
 *
 * - The first rows are "held": they are buffered for a moment, to measure their widths.
 * - A column is "shared" if it has the same value in every row. It is shown once, above the table.
 * - A table that is wider than the terminal is split into "panels", one below the other. Each panel
 *   repeats the columns that identify a row, which units.h calls marks. */
#include "output/view.h"
#include "output/units.h"
#include "output/wrap.h"

#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

enum { GAP = 2, LEAST_WIDTH = 20, MOST_BUFFERED_ROWS = 1000 };
enum { NUMBER_WIDTH = 9 }; /* as of 1.234e-10 */
enum { LONG_VALUE = 22 };  /* in a list, a longer value has its help on the next line */
enum { LEAST_HELP_WIDTH = 16 };
static const double BUFFER_SECONDS = 0.25; /* seconds */

struct ql_view_column {
    struct ql_value_format format;
    const char *name;
    size_t width;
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
    const struct ql_table_layout *layout = view->layout;
    view->width = ql_max(ql_terminal_width(STDOUT_FILENO), LEAST_WIDTH);
    struct stat file;
    /* Output to a regular file has no time limit, so its layout does not depend on the machine's
     * speed. */
    const bool watched = fstat(STDOUT_FILENO, &file) != 0 || !S_ISREG(file.st_mode);
    view->until = watched ? ql_seconds() + BUFFER_SECONDS : INFINITY;
    view->columns = ql_alloc(&view->work, layout->count, sizeof *view->columns);
    view->repeated = ql_alloc(&view->work, layout->count, sizeof *view->repeated);
    view->panel_start = ql_alloc(&view->work, layout->count + 2, sizeof *view->panel_start);
    struct ql_buffer name = {0};
    for (size_t i = 0; !view->work.failed && i < layout->count; i++) {
        name.length = 0;
        ql_append_column_name(&name, layout->columns[i].name);
        view->columns[i] = (struct ql_view_column){
            .format = ql_format_of(layout, &layout->columns[i]),
            .name = ql_strndup(&view->work, ql_buffer_text(&name), name.length),
            .width = width_of(ql_buffer_text(&name))};
    }
    const bool begun = !view->work.failed && !name.failed;
    ql_buffer_free(&name);
    return begun;
}

static void send(struct ql_view *view)
{
    view->failed = view->failed || view->text.failed;
    if (!view->failed)
        ql_output_rows(view->output, view->text.data, view->text.length);
    view->text.length = 0;
}

/* Writes a single row as a list: first the parameters, and then the results. */
static void write_list(struct ql_view *view)
{
    struct ql_buffer *text = &view->text;
    const struct ql_view_column *end = view->columns + view->layout->count;
    size_t names = 0;
    size_t values = 0;
    const char *cell = view->first.data;
    for (const struct ql_view_column *c = view->columns; c < end; c++, cell = next_cell(cell)) {
        names = ql_max(names, width_of(c->name) + GAP);
        if (width_of(cell) <= LONG_VALUE)
            values = ql_max(values, width_of(cell) + GAP);
    }
    const bool narrow = names + values + LEAST_HELP_WIDTH > view->width;
    const size_t meanings = narrow ? GAP : names + values;
    for (int results = 0; results <= 1; results++) {
        bool separated = text->length == 0;
        cell = view->first.data;
        for (const struct ql_view_column *c = view->columns; c < end; c++, cell = next_cell(cell)) {
            if (c->format.result != results)
                continue;
            ql_appendf(text, "%s%s", separated ? "" : "\n", c->name);
            separated = true;
            ql_append_words(text, cell, strlen(cell), (struct ql_margins){names, view->width});
            if (*c->format.meaning && (narrow || width_of(cell) > LONG_VALUE))
                ql_append_char(text, '\n');
            ql_append_words(text, c->format.meaning, strcspn(c->format.meaning, ";"),
                            (struct ql_margins){meanings, view->width});
            ql_append_char(text, '\n');
        }
    }
}

/* Adds one column of a held row to the line. `starts` is the row's offsets, or NULL for the
 * heading.
 */
static void write_cell(struct ql_view *view, size_t column, const size_t *starts, size_t *edge)
{
    const struct ql_view_column *c = &view->columns[column];
    const char *text = starts ? view->rows.data + starts[column] : c->name;
    *edge += (*edge ? GAP : 0) + c->width;
    ql_pad(&view->text, *edge - (c->format.text ? c->width : width_of(text)));
    ql_append_text(&view->text, text);
}

/* Writes one line of a panel: the repeated columns, and the panel's own range of the others. */
static void write_line(struct ql_view *view, size_t panel, const size_t *starts)
{
    size_t edge = 0;
    size_t next = 0; /* among the repeated columns */
    for (size_t i = view->panel_start[panel]; i < view->panel_start[panel + 1]; i++) {
        for (; next < view->repeated_count && view->repeated[next] <= i; next++)
            write_cell(view, view->repeated[next], starts, &edge);
        if (view->columns[i].varies && !view->columns[i].repeated)
            write_cell(view, i, starts, &edge);
    }
    for (; next < view->repeated_count; next++)
        write_cell(view, view->repeated[next], starts, &edge);
    ql_append_char(&view->text, '\n');
}

static const size_t *starts_of(const struct ql_view *view, size_t row)
{
    const size_t *starts = ql_buffer_data(&view->starts);
    return starts + row * view->layout->count;
}

static void write_panel(struct ql_view *view, size_t panel)
{
    write_line(view, panel, NULL);
    for (size_t row = 0; row < view->count; row++)
        write_line(view, panel, starts_of(view, row));
}

/* Writes the columns that are the same in every row, as "rho = 0.8, K = 20". */
static void write_shared(struct ql_view *view)
{
    struct ql_buffer pair = {0};
    const char *cell = view->first.data;
    for (size_t i = 0; i < view->layout->count; i++, cell = next_cell(cell)) {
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

/* If more rows may follow, a swept key is assumed to vary, and each number gets room to grow. The
 * results are assumed to vary too, if no other column does yet. */
static void guess_widths(struct ql_view *view, bool ended)
{
    struct ql_view_column *end = view->columns + view->layout->count;
    bool any = false;
    bool results = false;
    for (const struct ql_view_column *c = view->columns; c < end; c++) {
        any = any || (c->varies && !c->format.mark);
        results = results || c->format.result;
    }
    const char *cell = view->first.data;
    for (struct ql_view_column *c = view->columns; c < end; c++, cell = next_cell(cell)) {
        c->varies =
            c->varies || (c->format.swept && !ended) || (!any && (c->format.result || !results));
        if (!ended && !c->format.text)
            c->width = ql_max(c->width,
                              ql_max(NUMBER_WIDTH, width_of(cell) + (strchr(cell, ' ') ? GAP : 0)));
    }
}

/* Divides the columns into panels, and writes the first panel of the rows that are held. */
static void lay_out(struct ql_view *view, bool ended)
{
    struct ql_view_column *end = view->columns + view->layout->count;
    size_t repeated_width = 0;
    guess_widths(view, ended);
    view->repeated_count = 0;
    for (struct ql_view_column *c = view->columns; c < end; c++) {
        c->repeated = c->varies && c->format.mark && repeated_width + c->width <= view->width / 2;
        if (c->repeated) {
            repeated_width += c->width + GAP;
            view->repeated[view->repeated_count++] = (size_t)(c - view->columns);
        }
    }
    view->panels = 1;
    size_t used = repeated_width;
    for (struct ql_view_column *c = view->columns; c < end; c++) {
        if (!c->varies || c->repeated)
            continue;
        if (used > repeated_width && used + c->width > view->width) {
            view->panel_start[view->panels++] = (size_t)(c - view->columns);
            used = repeated_width;
        }
        used += c->width + GAP;
    }
    view->panel_start[view->panels] = view->layout->count;
    write_shared(view);
    write_panel(view, 0);
}

static void write_other_panels(struct ql_view *view)
{
    for (size_t panel = 1; panel < view->panels; panel++) {
        ql_append_char(&view->text, '\n');
        write_panel(view, panel);
    }
    view->count = view->rows.length = view->starts.length = 0;
}

/* Whether the layout has room for the row, and the row agrees with the shared values. */
static bool fits(const struct ql_view *view, const char *cell)
{
    const char *first = view->first.data;
    for (size_t i = 0; i < view->layout->count; i++) {
        const struct ql_view_column *c = &view->columns[i];
        if (c->varies ? width_of(cell) > c->width : strcmp(cell, first) != 0)
            return false;
        cell = next_cell(cell);
        first = next_cell(first);
    }
    return true;
}

/* Changes the columns so that the row fits. */
static void widen(struct ql_view *view, const char *cell)
{
    const char *first = view->first.data;
    for (size_t i = 0; i < view->layout->count; i++) {
        struct ql_view_column *c = &view->columns[i];
        c->varies = c->varies || strcmp(cell, first) != 0;
        c->width = ql_max(c->width, width_of(cell));
        cell = next_cell(cell);
        first = next_cell(first);
    }
}

static void take_row(struct ql_view *view, const struct ql_buffer *row)
{
    const char *cells = ql_buffer_text(row);
    if (view->first.length == 0)
        ql_append(&view->first, cells, row->length);
    if ((view->failed = view->failed || row->failed || view->first.failed))
        return;
    const bool new_heading =
        view->panels > 0 &&
        (!fits(view, cells) || (view->panels > 1 && view->count == MOST_BUFFERED_ROWS));
    if (new_heading || view->panels == 1)
        write_other_panels(view);
    ql_append_text(&view->text, new_heading ? "\n" : "");
    widen(view, cells);
    for (const char *cell = cells; cell < cells + row->length; cell = next_cell(cell)) {
        const size_t start = view->rows.length + (size_t)(cell - cells);
        ql_append(&view->starts, &start, sizeof start);
    }
    ql_append(&view->rows, cells, row->length);
    if ((view->failed = view->rows.failed || view->starts.failed))
        return;
    if ((++view->count == MOST_BUFFERED_ROWS && view->panels == 0) || new_heading)
        lay_out(view, false);
    else if (view->panels > 0)
        write_line(view, 0, starts_of(view, view->count - 1));
    send(view);
}

void ql_view_rows(struct ql_view *view, const char *rows, size_t length)
{
    struct ql_buffer cell = {0};
    struct ql_buffer row = {0};
    view->failed = view->failed || (length > 0 && !view->columns && !begin(view));
    for (size_t at = 0; at < length && !view->failed;) {
        row.length = 0;
        for (size_t i = 0; i < view->layout->count && at < length; i++) {
            cell.length = 0;
            ql_append(&cell, rows + at, strcspn(rows + at, "\t\n"));
            at += cell.length + 1;
            ql_append_formatted(view->layout, &view->columns[i].format, ql_buffer_text(&cell),
                                &row);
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
    ql_buffer_free(&view->starts);
    ql_buffer_free(&view->text);
    ql_release(&view->work, NULL);
}
