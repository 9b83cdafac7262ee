/* A buffer of another size changes the shape of a solution only in the middle, where it is about
 * geometric. So the lower half is copied, the upper half is moved to the new top, and levels are
 * added or removed between them. */
#include "numeric/warm_start.h"

#include <math.h>

enum { FEWEST_LEVELS = 8 }; /* with fewer, the middle is not geometric */

/* A start is not used if the number of levels changes by a larger factor. */
static const double MOST_STRETCH = 2;

/* Nor is it used if the upper half would be scaled by a larger factor. */
static const double MOST_SCALE = 1e30;

struct kept_solution {
    const struct ql_chunk *mark; /* releasing the entry's work to here frees the values */
    struct ql_mat values;
    double sweeps;
};

/* A memo entry allocates from its own work, so the caller's work must be told of a failure. */
static int report_no_memory(struct ql_work *work, const struct ql_memo_entry *entry)
{
    work->failed = true;
    return QL_FAIL(work, QLOSS_ENOMEM, "%s", entry->work.note);
}

int ql_keep_solution(struct ql_work *work, struct ql_memo *memo, const double *log_pi,
                     struct ql_mat solution, double sweeps)
{
    struct ql_memo_entry *entry = ql_recall(memo, log_pi, solution.rows * sizeof *log_pi);
    struct kept_solution *kept = entry->value;
    if (kept)
        ql_release(&entry->work, kept->mark);
    else
        kept = ql_alloc(&entry->work, 1, sizeof *kept);
    if (!kept)
        return report_no_memory(work, entry);
    kept->mark = entry->work.newest;
    kept->values = ql_matrix(&entry->work, solution.rows, solution.cols);
    kept->sweeps = sweeps;
    if (entry->work.failed)
        return report_no_memory(work, entry);
    ql_copy(kept->values, solution);
    entry->value = kept;
    return QLOSS_OK;
}

static double column_sum(struct ql_mat a, size_t column)
{
    double sum = 0;
    for (size_t f = 0; f < a.rows; f++)
        sum += QL_AT(a, f, column);
    return sum;
}

static void copy_column(struct ql_mat to, size_t to_column, struct ql_mat from, size_t from_column,
                        double factor)
{
    for (size_t f = 0; f < to.rows; f++)
        QL_AT(to, f, to_column) = factor * QL_AT(from, f, from_column);
}

/* Fits a solution to another number of levels. Returns false if the change is too large. */
static bool stretch(struct ql_mat to, struct ql_mat from)
{
    const size_t fewer = ql_min(to.cols, from.cols);
    const size_t middle = fewer / 2;
    const size_t upper = fewer - middle;
    if (fewer < FEWEST_LEVELS || (double)ql_max(to.cols, from.cols) > MOST_STRETCH * (double)fewer)
        return false;
    const size_t old_middle = from.cols / 2;
    const double ratio = column_sum(from, old_middle + 1) / column_sum(from, old_middle);
    const double scale = pow(ratio, (double)to.cols - (double)from.cols);
    if (!(scale < MOST_SCALE && scale > 1 / MOST_SCALE))
        return false;
    for (size_t l = 0; l < to.cols; l++) {
        if (l < middle)
            copy_column(to, l, from, l, 1);
        else if (l + upper < to.cols)
            copy_column(to, l, from, middle, pow(ratio, (double)(l - middle)));
        else
            copy_column(to, l, from, l + from.cols - to.cols, scale);
    }
    return true;
}

/* The sweeps that a solution needs grow at most as the square of the levels. */
int ql_recall_solution(struct ql_work *work, struct ql_memo *memo, const double *log_pi,
                       struct ql_mat start, double *sweeps)
{
    const struct ql_memo_entry *entry = ql_recall(memo, log_pi, start.rows * sizeof *log_pi);
    const struct kept_solution *kept = entry->value;
    *sweeps = 0;
    if (entry->work.failed)
        return report_no_memory(work, entry);
    if (!kept)
        return QLOSS_OK;
    if (start.cols == kept->values.cols)
        ql_copy(start, kept->values);
    else if (!stretch(start, kept->values))
        return QLOSS_OK;
    const double growth = fmax((double)start.cols / (double)kept->values.cols, 1);
    *sweeps = kept->sweeps * growth * growth;
    return QLOSS_OK;
}
