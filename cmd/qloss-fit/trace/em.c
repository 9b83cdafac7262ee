/* Fits a Markov-modulated Poisson process to a trace by maximum likelihood. trace.c uses it for
 * method=em. The method is expectation-maximisation: Ryden, "An EM algorithm for estimation
 * in Markov-modulated Poisson processes". Time is in mean gaps of the trace. */

#include "qloss-fit/trace/em.h"
#include "numeric/forward_backward.h"
#include "numeric/matrix.h"
#include "numeric/squarem.h"
#include "qloss-fit/trace/burstiness.h"

#include <math.h>
#include <string.h>

/* A gap's bin is the exponent of its double, and the first 6 of the 52 bits of its fraction. */
enum { DROPPED_BITS = 52 - 6 };

/* Up to theta t = SHORT_TIME, a series of TERMS terms has an error below 1e-17. */
enum { TERMS = 10 };
static const double SHORT_TIME = 0.125;

static const double SHORTEST_GAP = 1e-9; /* of the mean */
static const double TOLERANCE = 1e-7;    /* gain in log-likelihood per packet, over one cycle */

/* Gaps are binned, 64 bins per octave, and each bin is represented by its mean gap. So one matrix
 * exponential is needed per bin instead of per packet. Binning changes the log-likelihood by less
 * than 1e-5 per packet. */
struct em {
    const struct ql_trace *trace;
    struct ql_trace_view view;
    size_t phases, bins;
    double least_gap; /* seconds; equal stamps count as this far apart */
    size_t first_bin;
    double *count, *gap;           /* by bin */
    uint16_t *rank;                /* by bin: its place among those that are not empty */
    struct ql_hidden_model hidden; /* its symbols are the ranks */
};

static size_t bin_of(const struct em *em, double gap)
{
    uint64_t bits = 0;
    /* This runs for every packet in every step, so it keeps the form that compiles without a
     * branch. */
    gap = gap > em->least_gap ? gap : em->least_gap;
    memcpy(&bits, &gap, sizeof bits);
    return (bits >> DROPPED_BITS) - em->first_bin;
}

/* The trace's first packet has no gap before it. */
static size_t first_gap_in(size_t chunk)
{
    return chunk == 0 ? 1 : 0;
}

static int bin_gaps(struct ql_work *work, const struct ql_trace *trace, size_t phases,
                    struct em *em)
{
    const double rate = ql_trace_rate(trace);
    *em = (struct em){.trace = trace,
                      .phases = phases,
                      .least_gap = fmax(trace->least_gap / 2, SHORTEST_GAP / rate)};
    em->first_bin = bin_of(em, 0);
    em->bins = bin_of(em, trace->duration) + 1;
    em->count = ql_doubles(work, em->bins);
    em->gap = ql_doubles(work, em->bins);
    em->rank = ql_alloc(work, em->bins, sizeof *em->rank);
    for (size_t chunk = 0; !work->failed && chunk < ql_trace_chunks(trace); chunk++) {
        QL_TRY(ql_trace_chunk(work, trace, chunk, &em->view));
        for (size_t i = first_gap_in(chunk); i < em->view.count; i++) {
            const double gap = em->view.packets[i].gap;
            em->count[bin_of(em, gap)]++;
            em->gap[bin_of(em, gap)] += fmax(gap, em->least_gap) * rate;
        }
    }
    size_t used = 0;
    for (size_t bin = 0; !work->failed && bin < em->bins; bin++) {
        em->rank[bin] = (uint16_t)used;
        used += em->count[bin] > 0;
        em->gap[bin] /= fmax(em->count[bin], 1);
    }
    em->hidden = (struct ql_hidden_model){.states = phases,
                                          .matrices = ql_doubles(work, used * phases * phases),
                                          .slopes = ql_doubles(work, used * phases * phases),
                                          .symbols = ql_alloc(work, QL_CHUNK, sizeof(uint16_t)),
                                          .forward = ql_doubles(work, (QL_CHUNK + 3) * phases)};
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

/* The chain between packets, uniformised: exp(D t) = sum over k of Poisson(k; theta t) P^k. */
struct uniformised {
    double theta;
    struct ql_mat P;
    struct ql_mat X;           /* the input of exponential() */
    struct ql_mat E, I;        /* its results */
    struct ql_mat term, mixed; /* its scratch space */
};

/* Computes E = exp(D t) and, if with_integral is set, I = the integral of exp(D (t - s)) X exp(D
 * s). It sums a series for a short time, and then doubles the time repeatedly. Returns log_scale;
 * both matrices are left divided by exp(log_scale). */
static double exponential(const struct uniformised *b, double t, bool with_integral)
{
    const int doublings = (int)fmax(0, ceil(log2(b->theta * t / SHORT_TIME)));
    const double h = ldexp(t, -doublings);
    ql_zero(b->E);
    ql_zero(b->I);
    for (size_t k = TERMS + 1; k > 0; k--) {
        /* Horner: (E, I) <- (1 + P E theta h / k, (P I theta h + X E h) / k) */
        if (with_integral) {
            ql_mul(b->term, b->P, b->I);
            ql_mul(b->mixed, b->X, b->E);
            ql_zero(b->I);
            ql_add(b->I, b->term, b->theta * h / (double)k);
            ql_add(b->I, b->mixed, h / (double)k);
        }
        ql_mul(b->term, b->P, b->E);
        for (size_t i = 0; i < b->E.rows; i++)
            for (size_t j = 0; j < b->E.rows; j++)
                QL_AT(b->E, i, j) = (i == j) + QL_AT(b->term, i, j) * b->theta * h / (double)k;
    }
    double log_scale = -b->theta * h;
    for (int i = 0; i < doublings; i++) {
        ql_mul(b->term, b->E, b->E);
        const double exponent = (double)ql_rescale(b->term);
        log_scale = 2 * log_scale + exponent * M_LN2;
        if (with_integral) {
            ql_mul(b->mixed, b->E, b->I);
            ql_mul_add(b->mixed, b->I, b->E);
            ql_zero(b->I);
            ql_add(b->I, b->mixed, exp2(-exponent));
        }
        ql_copy(b->E, b->term);
    }
    return log_scale;
}

static int forward_backward(struct ql_work *work, struct em *em, double *loglik)
{
    const size_t m = em->phases;
    double *alpha = em->hidden.forward + (QL_CHUNK + 2) * m;
    for (size_t j = 0; j < m; j++)
        alpha[j] = 1 / (double)m;
    for (size_t chunk = 0; chunk < ql_trace_chunks(em->trace); chunk++) {
        QL_TRY(ql_trace_chunk(work, em->trace, chunk, &em->view));
        const size_t first = first_gap_in(chunk);
        for (size_t k = first; k < em->view.count; k++)
            em->hidden.symbols[k - first] = em->rank[bin_of(em, em->view.packets[k].gap)];
        *loglik += ql_forward_backward(&em->hidden, em->view.count - first, alpha);
    }
    *loglik /= (double)(em->trace->packets - 1);
    return QLOSS_OK;
}

static int uniformise(struct ql_work *work, const double *model, size_t m, struct uniformised *b)
{
    *b = (struct uniformised){.P = ql_matrix(work, m, m),
                              .X = ql_matrix(work, m, m),
                              .E = ql_matrix(work, m, m),
                              .I = ql_matrix(work, m, m),
                              .term = ql_matrix(work, m, m),
                              .mixed = ql_matrix(work, m, m)};
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < m; i++)
        b->theta = fmax(b->theta, ql_sum(model + i * m, m));
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < m; j++)
            QL_AT(b->P, i, j) =
                (i == j ? b->theta - ql_sum(model + i * m, m) : model[i * m + j]) / b->theta;
    return QLOSS_OK;
}

/* Adds one bin's expected packets and switches to `next`, and its time in each phase to `time`. */
static void add_expected_counts(const struct em *em, struct uniformised *b, size_t bin,
                                const double *model, double *next, double *time)
{
    const size_t m = em->phases;
    const struct ql_mat slopes = ql_view(em->hidden.slopes + em->rank[bin] * m * m, m, m);
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < m; j++)
            QL_AT(b->X, j, i) = QL_AT(slopes, i, j) * model[j * m + j];
    exponential(b, em->gap[bin], true);
    for (size_t i = 0; i < m; i++) {
        time[i] += QL_AT(b->I, i, i);
        for (size_t j = 0; j < m; j++) {
            next[j * m + j] += QL_AT(b->E, i, j) * QL_AT(b->X, j, i);
            next[i * m + j] += i == j ? 0 : model[i * m + j] * QL_AT(b->I, j, i);
        }
    }
    ql_zero(slopes);
}

/* One EM step. A model is a square matrix with the packet rates on its diagonal and the switching
 * rates elsewhere. `next` receives the improved model. *loglik receives the log-likelihood per gap
 * of `model`, which is not finite if that model is unusable. */
static int step(struct ql_work *work, void *context, const double *model, double *next,
                double *loglik)
{
    struct em *em = context;
    const size_t m = em->phases;
    const struct ql_chunk *mark = work->newest;
    double *time = ql_doubles(work, m);
    struct uniformised b;
    QL_TRY(uniformise(work, model, m, &b));
    *loglik = 0;
    for (size_t bin = 0; bin < em->bins; bin++) {
        if (em->count[bin] == 0)
            continue;
        *loglik += em->count[bin] * exponential(&b, em->gap[bin], false);
        /* A gap that ends with a packet has the matrix exp(D gap) diag(rates). */
        double *matrix = em->hidden.matrices + em->rank[bin] * m * m;
        for (size_t i = 0; i < m; i++)
            for (size_t j = 0; j < m; j++)
                matrix[i * m + j] = QL_AT(b.E, i, j) * model[j * m + j];
    }
    QL_TRY(forward_backward(work, em, loglik));
    ql_zero(ql_view(next, m, m));
    for (size_t bin = 0; bin < em->bins; bin++)
        if (em->count[bin] > 0)
            add_expected_counts(em, &b, bin, model, next, time);
    for (size_t i = 0; i < m; i++)
        ql_scale(ql_view(next + i * m, 1, m), 1 / time[i]);
    if (!isfinite(ql_sum(next, m * m)))
        *loglik = NAN;
    ql_release(work, mark);
    return QLOSS_OK;
}

/* Sorts the gaps by length, and gives each phase an equal fraction of them. A phase's initial rate
 * comes from its median gap, moved halfway to the mean on a log scale. */
static void initial_model(const struct em *em, double *model)
{
    const size_t m = em->phases;
    const double stay = 20; /* packets */
    const double gaps = (double)(em->trace->packets - 1);
    double below = 0;
    for (size_t a = 0, bin = 0; a < m; a++) {
        while (below + em->count[bin] < gaps * ((double)a + 0.5) / (double)m)
            below += em->count[bin++];
        const double rate = (1 + 0.1 * (double)(m - 1 - a) / (double)m) / sqrt(em->gap[bin]);
        for (size_t b = 0; b < m; b++)
            model[a * m + b] = a == b ? rate : rate / (stay * (double)(m - 1));
    }
}

int ql_fit_em(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
              struct ql_fitted *fitted)
{
    const size_t phases = how->phases;
    const size_t size = phases * phases;
    struct ql_burstiness burstiness;
    QL_TRY(ql_trace_burstiness(work, trace, &burstiness));
    if (burstiness.smooth)
        return QL_FAIL(
            work, QLOSS_ENOANSWER,
            "no fit exists with method=em: the trace is smoother than Poisson traffic (more evenly "
            "spaced), which a Markov-modulated Poisson model cannot be; use method=scales");
    QL_TRY(ql_fitted_new(work, phases, fitted));
    const struct ql_chunk *mark = work->newest;
    struct em em;
    QL_TRY(bin_gaps(work, trace, phases, &em));
    initial_model(&em, fitted->Q);
    const struct ql_em_job job = {.step = step,
                                  .context = &em,
                                  .size = size,
                                  .min_gain = TOLERANCE,
                                  .max_cycles = QL_MOST_CYCLES};
    QL_TRY(ql_squarem(work, &job, fitted->Q, &fitted->loglik, &fitted->unsettled));
    for (size_t a = 0; a < phases; a++)
        fitted->rates[a] = fitted->Q[a * phases + a];
    ql_release(work, mark);
    fitted->loglik += log(ql_trace_rate(trace));
    fitted->hurst = burstiness.hurst;
    return ql_fitted_finish(work, fitted, ql_trace_rate(trace));
}
