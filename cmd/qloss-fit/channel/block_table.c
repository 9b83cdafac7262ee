/* Fits a channel to a block table, which is the distribution of the number of losses in a block.
 * channel.c calls it. A queue delivers some packets within its loss episodes, so a channel
 * built from loss and mean_burst alone fits poorly.
 *
 * The parameters are the log odds of each transition against staying, and of each drop. A common
 * shift in the odds of leaving the first state then makes the loss exact. The Nelder-Mead simplex
 * method minimises a norm of the log ratios of the tails. The norm starts as the 2-norm and ends as
 * the maximum. */
#include "qloss-fit/channel/block_table.h"
#include "block/independent.h"
#include "channel/fit.h"
#include "numeric/matrix.h"
#include "numeric/simd.h"
#include "qloss-fit/fitted.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multimin.h>
#include <math.h>
#include <string.h>

enum { MAX_PARAMETERS = QL_MOST_FITTED_STATES * QL_MOST_FITTED_STATES, STEPS_PER_PARAMETER = 150 };
static const double MIN_TAIL = 1e-6;
static const double FAILURE_COST = 1e3; /* the misfit of a model that cannot be solved */

struct problem {
    struct ql_work *work;
    const struct ql_block *given; /* the table to match */
    struct ql_block predicted;    /* the channel's table */
    struct ql_channel channel;
    double loss;
    size_t compared_rows;
    double norm;              /* the p of the p-norm; INFINITY gives the maximum */
    double x[MAX_PARAMETERS]; /* a square matrix of log odds, with the drops on the diagonal */
    double shift;             /* is added to the first state's row of x */
    int status;
};

static double odds(double x)
{
    return exp(fmin(fmax(x, -600), 600));
}

/* Sets the channel, and returns the log of its loss over the table's. */
static double set_channel(struct problem *p)
{
    const size_t m = p->channel.states;
    double law[QL_MOST_FITTED_STATES];
    for (size_t a = 0; a < m; a++) {
        double *row = p->channel.T + a * m;
        const double row_shift = a == 0 ? p->shift : 0;
        for (size_t b = 0; b < m; b++)
            row[b] = odds(p->x[a * m + b] + row_shift);
        row[a] = 1;
        ql_scale(ql_view(row, 1, m), 1 / ql_sum(row, m));
        const double lost = odds(p->x[a * m + a] + row_shift);
        p->channel.drop[a] = lost / (1 + lost);
        p->channel.keep[a] = 1 / (1 + lost);
    }
    const int status = ql_channel_law(p->work, &p->channel, law);
    if (status == QLOSS_ENOMEM)
        p->status = status;
    return status == QLOSS_OK
               ? log(fmax(ql_simd()->dot(law, p->channel.drop, m), QL_TINY) / p->loss)
               : copysign(FAILURE_COST, p->shift);
}

/* The loss is nearly proportional to exp(shift), so the secant method needs few steps. */
static bool match_loss(struct problem *p)
{
    double slope = 1;
    p->shift = 0;
    double miss = set_channel(p);
    for (size_t step = 0; step < 40 && fabs(miss) > 1e-12; step++) {
        const double move = fmin(fmax(-miss / slope, -20), 20);
        p->shift += move;
        const double now = set_channel(p);
        slope = fmax((now - miss) / move, 1e-3);
        miss = now;
    }
    return fabs(miss) <= 1e-12;
}

/* Tails only fall, so one row after the compared rows stands for all the later ones. */
static size_t judged_rows(const struct problem *p)
{
    return ql_min(p->compared_rows + 1, p->given->rows);
}

/* The log ratio of the tails in row j. After the compared rows the table's tail is almost 0, and
 * only a large tail of the channel counts. */
static double row_distance(const struct problem *p, size_t j)
{
    const double tail = fmax(p->predicted.tail[j], QL_TINY);
    if (j < p->compared_rows)
        return fabs(log(tail / p->given->tail[j]));
    return fmax(log(tail / QL_TOLERATED_LOSS), 0);
}

static double misfit(struct problem *p)
{
    if (!match_loss(p))
        return FAILURE_COST;
    const int status = ql_channel_block(p->work, &p->channel, &p->predicted);
    if (status == QLOSS_ENOMEM)
        p->status = status;
    double worst = 0;
    double sum = 0;
    for (size_t j = 0; status == QLOSS_OK && j < judged_rows(p); j++) {
        const double distance = row_distance(p, j);
        worst = fmax(worst, distance);
        sum += pow(distance, isinf(p->norm) ? 1 : p->norm);
    }
    if (status != QLOSS_OK)
        return FAILURE_COST;
    return isinf(p->norm) ? worst : pow(sum, 1 / p->norm);
}

static double misfit_at(const gsl_vector *x, void *context)
{
    struct problem *p = context;
    const struct ql_chunk *mark = p->work->newest;
    for (size_t i = 0; i < x->size; i++)
        p->x[i] = gsl_vector_get(x, i);
    const double value = p->status == QLOSS_OK ? misfit(p) : FAILURE_COST;
    ql_release(p->work, mark);
    return value;
}

/* Minimises the given norm. Leaves the best parameters in p->x, and their misfit in *least. */
static int minimise(struct problem *p, double norm, double *least)
{
    const size_t n = p->channel.states * p->channel.states;
    double start[MAX_PARAMETERS];
    double sizes[MAX_PARAMETERS];
    for (size_t i = 0; i < n; i++) {
        start[i] = p->x[i];
        sizes[i] = norm == 2 ? 1 : 0.3;
    }
    const gsl_vector_view x = gsl_vector_view_array(start, n);
    const gsl_vector_view size = gsl_vector_view_array(sizes, n);
    gsl_multimin_function function = {misfit_at, n, p};
    gsl_multimin_fminimizer *simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, n);
    if (!simplex)
        return QL_FAIL(p->work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
    p->norm = norm;
    int status = gsl_multimin_fminimizer_set(simplex, &function, &x.vector, &size.vector);
    for (size_t step = 0; status == GSL_SUCCESS && p->status == QLOSS_OK &&
                          step < STEPS_PER_PARAMETER * n && simplex->size > 1e-4;
         step++)
        status = gsl_multimin_fminimizer_iterate(simplex);
    *least = misfit_at(simplex->x, p);
    for (size_t b = 0; b < p->channel.states; b++)
        p->x[b] += p->shift;
    gsl_multimin_fminimizer_free(simplex);
    return p->status;
}

/* Fits two states. Each starting point gives the mean length of a bad period and its drop
 * probability. */
static int fit_two(struct problem *p, double *best, double *error)
{
    static const struct {
        double length, drop;
    } starts[] = {{2, 0.9}, {5, 0.5}, {30, 0.2}};
    *error = INFINITY;
    for (size_t i = 0; i < QL_COUNT(starts) && *error > 1e-4; i++) {
        const double drop = fmax(starts[i].drop, (1 + p->loss) / 2 * (p->loss > 0.1));
        /* A drop in the good state, good to bad, bad to good, and a drop in the bad state. */
        const double start[] = {log(p->loss / 20), log(p->loss / starts[i].length),
                                -log(starts[i].length - 1), log(drop / (1 - drop))};
        double least = 0;
        memcpy(p->x, start, sizeof start);
        QL_TRY(minimise(p, 2, &least));
        QL_TRY(minimise(p, INFINITY, &least));
        if (least < *error)
            memcpy(best, p->x, sizeof start);
        *error = fmin(*error, least);
    }
    return QLOSS_OK;
}

/* Adds a copy of the last state with a lower drop probability, and fits again. At first, the new
 * state is entered mainly from the last state. */
static int add_state(struct problem *p, double *best, double *error)
{
    const size_t m = p->channel.states;
    const size_t added = m - 1;
    const size_t copied = m - 2;
    for (size_t a = 0; a < m; a++)
        for (size_t b = 0; b < m; b++)
            p->x[a * m + b] = best[ql_min(a, copied) * (m - 1) + ql_min(b, copied)] -
                              (b == added && a != b ? 3 : 0);
    p->x[added * m + added] -= 1;
    p->x[copied * m + added] = -2;
    p->x[added * m + copied] = -2;
    QL_TRY(minimise(p, 2, error));
    QL_TRY(minimise(p, 8, error));
    QL_TRY(minimise(p, INFINITY, error));
    memcpy(best, p->x, sizeof p->x);
    return QLOSS_OK;
}

int ql_fit_block_table(struct ql_work *work, const struct ql_block *block, size_t states,
                       struct ql_channel *channel, double *error)
{
    struct problem p = {
        .work = work, .given = block, .predicted = *block, .loss = ql_block_chance(block).lost};
    if (!(p.loss >= QL_TINY && p.loss < 1))
        return QL_FAIL(work, QLOSS_ENOANSWER, "no fit exists: %s is lost in the block table",
                       p.loss < 1 ? "no packet" : "every packet");
    if (block->n == 1)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists: a block of one packet shows no bursts; give a larger n=");
    while (p.compared_rows < block->rows &&
           block->tail[p.compared_rows] >= MIN_TAIL * block->tail[0])
        p.compared_rows++;
    p.predicted.room = block->n ? block->n + 1 : judged_rows(&p);
    p.predicted.P = ql_doubles(work, p.predicted.room);
    p.predicted.tail = ql_doubles(work, p.predicted.room);
    double best[MAX_PARAMETERS] = {0};
    _Atomic double *progress = work->progress;
    work->progress = NULL;
    int status = QLOSS_OK;
    for (size_t m = 2; m <= (states ? states : QL_MOST_FITTED_STATES) && status == QLOSS_OK; m++) {
        const struct ql_channel fewer = p.channel;
        double x[MAX_PARAMETERS];
        double least = 0;
        memcpy(x, best, sizeof x);
        if ((status = ql_channel_new(work, m, &p.channel)) == QLOSS_OK)
            status = (m == 2 ? fit_two : add_state)(&p, x, &least);
        if (!states && m > 2 && least > 0.9 * *error) {
            p.channel = fewer;
            break;
        }
        memcpy(best, x, sizeof x);
        *error = least;
        if (!states && least <= log(QL_GOOD_CHANNEL))
            break;
    }
    work->progress = progress;
    QL_TRY(status);
    memcpy(p.x, best, sizeof best);
    if (!match_loss(&p))
        return p.status ? p.status
                        : QL_FAIL(work, QLOSS_ENOANSWER,
                                  "no fit was found: no loss channel matches the loss rate of the "
                                  "block table");

    /* The simplex approaches a drop probability of 0 very slowly, so a tiny value is rounded to 0.
     */
    if (p.channel.drop[0] < 1e-7 * p.loss) {
        p.channel.drop[0] = 0;
        p.channel.keep[0] = 1;
    }
    *channel = p.channel;
    ql_sort_states(channel);
    *error = exp(*error);
    return QLOSS_OK;
}
