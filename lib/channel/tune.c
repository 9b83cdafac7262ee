/* Tunes a channel until FEC codes have the same residual loss on it as on the measured pattern.
 * fit.c calls it. The likelihood depends mostly on the many short loss bursts, but the
 * residual loss depends on the few long ones. So the maximum-likelihood channel is only the
 * starting point.
 *
 * The parameters are the log odds of each transition against staying, and of each drop. Let d be
 * the log of the ratio of one code's two residual losses. The Levenberg-Marquardt method minimises
 * the sum of d^4, which is close to minimising the largest d. An underestimate has more weight,
 * because a code chosen from it would fail. Further terms preserve the loss, and keep each
 * parameter near its initial value. */

#include "channel/tune.h"
#include "channel/measure.h"
#include "numeric/matrix.h"
#include "numeric/wide.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>

/* The codes have these lengths and strides, and any parity. */
static const size_t LENGTHS[] = {3, 5, 6, 8, 10, 12, 14, 16, 20, 25, 32};
static const size_t STRIDES[] = {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16};
enum {
    LENGTH_COUNT = QL_COUNT(LENGTHS),
    STRIDE_COUNT = QL_COUNT(STRIDES),
    MAX_LENGTH = 32,
    CODES = LENGTH_COUNT * STRIDE_COUNT * MAX_LENGTH
};
enum { MAX_SPAN = 272 }; /* packets that a block may span */
enum { MAX_STATES = QL_MOST_FITTED_STATES };
static const double MIN_RESIDUAL = 4e-4; /* a code with a lower residual loss is ignored, */
static const double MIN_PACKETS = 300;   /* unless it leaves at least this many packets lost */

/* The weights of the terms of the misfit. */
static const double UNDERESTIMATE_WEIGHT = 2; /* for an underestimated residual loss */
static const double LOSS_WEIGHT = 30;         /* for the loss before FEC */
static const double START_WEIGHT = 0.01;      /* for a parameter's change */

/* Tuning stops when a round leaves this fraction of the misfit. */
static const double STALLED = 0.997;

struct ql_tuning {
    struct ql_work *work;
    struct ql_channel *channel;
    double loss, min_residual;
    double measured[CODES];                /* residual losses, by stride, length and parity */
    double start[MAX_STATES * MAX_STATES]; /* the initial parameters */
    size_t compared;                       /* the number of codes that are compared */
    int status;
};

static double *measured_of(struct ql_tuning *t, size_t stride_index, size_t length_index)
{
    return t->measured + (stride_index * LENGTH_COUNT + length_index) * MAX_LENGTH;
}

/* The codes of this stride and length are compared for each parity below the returned number. */
static size_t compared_parities(struct ql_tuning *t, size_t stride_index, size_t length_index)
{
    size_t count = 0;
    while (count < LENGTHS[length_index] &&
           LENGTHS[length_index] * STRIDES[stride_index] <= MAX_SPAN &&
           measured_of(t, stride_index, length_index)[count] >= t->min_residual)
        count++;
    return count;
}

int ql_measure_codes(struct ql_work *work, const struct ql_pattern *pattern,
                     struct ql_tuning **tuning)
{
    struct ql_tuning *t = *tuning = ql_alloc(work, 1, sizeof *t);
    if (!t)
        return QLOSS_ENOMEM;
    t->work = work;
    t->loss = (double)pattern->lost / (double)pattern->packets;
    t->min_residual = fmin(MIN_RESIDUAL, MIN_PACKETS / (double)pattern->packets);
    for (size_t i = 0; i < (size_t)STRIDE_COUNT * LENGTH_COUNT; i++) {
        const struct ql_chunk *mark = t->work->newest;
        const size_t n = LENGTHS[i % LENGTH_COUNT];
        const struct ql_block block = {.n = n, .stride = STRIDES[i / LENGTH_COUNT], .room = n + 1};
        struct ql_measurement measured;
        QL_TRY(ql_measure_pattern(t->work, pattern, &block, 0.95, &measured));
        const double blocks = (double)pattern->packets - (double)((n - 1) * block.stride);
        double lost = 0;
        for (size_t j = n; j > 0 && blocks > 0; j--) {
            for (size_t b = 0; b < QL_MOST_BATCHES; b++)
                lost += (double)j * measured.tally.blocks[b][j];
            t->measured[i * MAX_LENGTH + j - 1] = lost / (double)n / blocks;
        }
        t->compared += compared_parities(t, i / LENGTH_COUNT, i % LENGTH_COUNT);
        ql_release(t->work, mark);
    }
    return QLOSS_OK;
}

/* The parameters x are a square matrix of log odds, with the drops on the diagonal. */
static void set_channel(const gsl_vector *x, const struct ql_channel *channel)
{
    const size_t m = channel->states;
    for (size_t a = 0; a < m; a++) {
        double *row = channel->T + a * m;
        for (size_t b = 0; b < m; b++)
            row[b] = exp(fmin(fmax(gsl_vector_get(x, a * m + b), -50), 50));
        channel->keep[a] = 1 / (1 + row[a]);
        channel->drop[a] = row[a] / (1 + row[a]);
        row[a] = 1;
        ql_scale(ql_view(row, 1, m), 1 / ql_sum(row, m));
    }
}

/* Sets one term for each code, and one for the loss. A block at stride s sees a channel whose
 * transition matrix is T^s. */
static int compare_codes(struct ql_tuning *t, gsl_vector *terms)
{
    const size_t m = t->channel->states;
    double once_entries[MAX_STATES * MAX_STATES];
    double before_entries[MAX_STATES * MAX_STATES];
    const struct ql_mat T = ql_view(t->channel->T, m, m);
    const struct ql_mat once = ql_view(once_entries, m, m);
    const struct ql_mat before = ql_view(before_entries, m, m);
    double P[MAX_LENGTH + 1];
    double tail[MAX_LENGTH + 1];
    double shorter[MAX_LENGTH * (MAX_LENGTH + 1)];
    size_t at = 0;
    ql_copy(once, T);
    for (size_t stride_index = 0, power = 1; stride_index < STRIDE_COUNT; stride_index++) {
        for (; power < STRIDES[stride_index]; power++) {
            ql_copy(before, T);
            ql_mul(T, before, once);
        }
        size_t lengths = 1;
        for (size_t length_index = 0; length_index < LENGTH_COUNT; length_index++)
            if (compared_parities(t, stride_index, length_index))
                lengths = length_index + 1;
        const size_t longest = LENGTHS[lengths - 1];
        QL_TRY(ql_channel_block(t->work, t->channel,
                                &(struct ql_block){.n = longest,
                                                   .stride = 1,
                                                   .room = longest + 1,
                                                   .P = P,
                                                   .tail = tail,
                                                   .shorter = shorter}));
        for (size_t length_index = 0; length_index < lengths; length_index++) {
            const size_t n = LENGTHS[length_index];
            const size_t count = compared_parities(t, stride_index, length_index);
            for (size_t parity = 0; parity < count; parity++) {
                const double residual =
                    qloss_residual(shorter + (n - 1) * (longest + 1), n, parity);
                const double d = log(fmax(residual, QL_TINY) /
                                     measured_of(t, stride_index, length_index)[parity]);
                gsl_vector_set(terms, at++, d * fabs(d) * (d < 0 ? UNDERESTIMATE_WEIGHT : 1));
            }
        }
    }
    /* A block of one packet gives the loss, at any stride. */
    gsl_vector_set(terms, t->compared, LOSS_WEIGHT * log(fmax(shorter[1], QL_TINY) / t->loss));
    return QLOSS_OK;
}

/* The terms are those of the codes, then that of the loss, and then those of the parameters. */
static int misfit(const gsl_vector *x, void *context, gsl_vector *terms)
{
    struct ql_tuning *t = context;
    set_channel(x, t->channel);
    for (size_t i = 0; i < x->size; i++)
        gsl_vector_set(terms, t->compared + 1 + i,
                       START_WEIGHT * (gsl_vector_get(x, i) - t->start[i]));
    if (t->status == QLOSS_OK)
        t->status = compare_codes(t, terms);
    return t->status == QLOSS_OK ? GSL_SUCCESS : GSL_EBADFUNC;
}

int ql_tune_to_codes(struct ql_tuning *t, size_t rounds, struct ql_channel *channel, double *error,
                     double *misfits)
{
    const size_t m = channel->states;
    const double least_odds = 1e-9;
    t->channel = channel;
    for (size_t a = 0; a < m; a++) {
        const double *row = channel->T + a * m;
        for (size_t b = 0; b < m; b++)
            t->start[a * m + b] = log((row[b] + least_odds) / (row[a] + least_odds));
        /* The diagonal holds the log odds of a drop. */
        t->start[a * m + a] =
            log((channel->drop[a] + least_odds) / (channel->keep[a] + least_odds));
    }
    gsl_multifit_nlinear_fdf problem = {
        .f = misfit, .n = t->compared + 1 + m * m, .p = m * m, .params = t};
    gsl_multifit_nlinear_parameters method = gsl_multifit_nlinear_default_parameters();
    method.scale = gsl_multifit_nlinear_scale_levenberg;
    method.solver = gsl_multifit_nlinear_solver_cholesky;
    gsl_multifit_nlinear_workspace *descent =
        gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &method, problem.n, problem.p);
    if (!descent)
        return QL_FAIL(t->work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
    const gsl_vector_view start = gsl_vector_view_array(t->start, m * m);
    int status = gsl_multifit_nlinear_init(&start.vector, &problem, descent);
    for (double before = INFINITY;
         status == GSL_SUCCESS && rounds-- > 0 && gsl_blas_dnrm2(descent->f) < STALLED * before;) {
        before = gsl_blas_dnrm2(descent->f);
        status = gsl_multifit_nlinear_iterate(descent);
    }
    *error = 1;
    *misfits = gsl_blas_dnrm2(descent->f);
    for (size_t i = 0; i < t->compared; i++) {
        const double term = gsl_vector_get(descent->f, i);
        *error = fmax(*error, exp(sqrt(term < 0 ? -term / UNDERESTIMATE_WEIGHT : term)));
    }
    set_channel(descent->x, channel);
    gsl_multifit_nlinear_free(descent);
    ql_sort_states(channel);
    return t->status;
}
