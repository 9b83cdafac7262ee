/* The bounds against the paper's dense chain, and the fluid queue between them. */
#include "fluid/drift.h"
#include "dense.h"
#include "traffic/superpose.h"

#include <math.h>

/* The chain at the starts of phases, on (phase, level), with each phase's whole move spelled out.
 */
static long double dense_bound(const struct ql_map *map, double mu, size_t K,
                               enum ql_rounding rounding)
{
    static const int shifts[][3] = {[QL_LOWER] = {-1, -1, 0},
                                    [QL_UL] = {0, 0, 0},
                                    [QL_LU] = {-1, 0, 1},
                                    [QL_UPPER] = {0, 1, 1}};
    const size_t m = map->phases;
    const double *Q = ql_dense_moves(&arena, map, QL_QUIET).at;
    const size_t n = m * (K + 1);
    long double *chain = dense_new(n * n);
    long double *y = dense_new(n);
    long double *lost = dense_new(n);
    long double *arrivals = dense_new(n);
    for (size_t i = 0; i < n; i++) {
        const size_t f = i / (K + 1);
        const double drift = ql_phase_drift(map, f, mu);
        long double exit = 0;
        for (size_t g = 0; g < m; g++)
            exit += Q[f * m + g];
        const int e = shifts[rounding][1 + (drift > 0) - (drift < 0)];
        const bool up = drift > 0 || (drift == 0 && e >= 0);
        const long double log_rho = -exit / fabs(drift);
        const size_t from = (up ? i % (K + 1) : K - i % (K + 1)) + (e != 0);
        for (size_t h = ql_min(from, K); h <= K; h++) {
            const long double reached = h > from ? expl(log_rho * (long double)(h - from)) : 1;
            for (size_t g = 0; g < m; g++)
                chain[i * n + g * (K + 1) + (up ? h : K - h)] +=
                    reached * (h < K ? -expm1l(log_rho) : 1) * Q[f * m + g] / exit;
        }
        lost[i] =
            !up ? 0
                : (from > K ? 1 : expl(log_rho * (long double)(K + 1 - from))) / -expm1l(log_rho);
        arrivals[i] = map->flow[f] / exit;
    }
    dense_stationary(n, chain, y);
    long double sums[2] = {0, 0};
    for (size_t i = 0; i < n; i++) {
        sums[0] += y[i] * lost[i];
        sums[1] += y[i] * arrivals[i];
    }
    return fminl(sums[0] / sums[1], 1);
}

/* A link between the slowest and the fastest phase; at times at load 1, or equal to a phase. */
static bool random_drift(struct random_queue *r, struct ql_map *map, struct ql_drift *model)
{
    random_queue(r, false);
    for (size_t c = 0; c < r->queue.classes; c++)
        for (size_t i = 0; i < QL_COUNT(r->Q[c]); i++)
            r->Q[c][i] = r->Q[c][i] > 0 ? log_uniform(1e-3, 0.1) : 0;
    CHECK_OK(ql_superpose(&arena, &r->queue, QL_WHOLE_MAP, map));
    double other = 0;
    const size_t last = map->phases - 1;
    CHECK_OK(ql_offered(&arena, &r->queue, &r->queue.mu, &other));
    if (whole(0, 3))
        r->queue.mu =
            whole(0, 2) ? uniform(map->flow[0], 1.1 * map->flow[last]) : map->flow[whole(0, last)];
    *model = (struct ql_drift){.queue = &r->queue, .K = (double)r->queue.K};
    return last > 0 && r->queue.mu > 0 && CHECK_OK(ql_drift_prepare(&arena, model));
}

static double bound(const struct ql_drift *model, enum ql_rounding rounding, size_t lattice)
{
    double log_loss = NAN;
    CHECK_OK(ql_mmdp_bound(&arena, model, &(struct ql_bound){rounding, lattice, false}, &log_loss));
    return exp(log_loss);
}

void test_bounds(void)
{
    for (unsigned number = 0; number < 400; number++) {
        begin_case(number);
        struct random_queue r;
        struct ql_map map;
        struct ql_drift model;
        if (!random_drift(&r, &map, &model))
            continue;
        for (enum ql_rounding rounding = QL_LOWER; rounding <= QL_UPPER; rounding++)
            CHECK_NEAR(bound(&model, rounding, 1),
                       dense_bound(&map, r.queue.mu, r.queue.K, rounding), 1e-9);
    }
}

/* One on/off source has a closed form, with z the decay rate of the buffer's law. */
static void check_one_source(double mu, double K)
{
    const double rates[] = {0, 1};
    const double Q[] = {0, 0.25, 0.75, 0};
    const struct qloss_source source = {.phases = 2, .rates = rates, .Q = Q, .count = 1};
    const struct qloss_queue queue = {.sources = &source, .classes = 1, .mu = mu};
    struct ql_drift model = {.queue = &queue, .K = K};
    struct ql_fluid got;
    CHECK_OK(ql_drift_prepare(&arena, &model));
    CHECK_OK(ql_fluid(&arena, &model, &got));
    const long double up = 0.75L / (1 - mu);
    const long double down = 0.25L / mu;
    const long double z = up - down;
    const long double log_full = z == 0  ? -log1pl(up * K)
                                 : z > 0 ? logl(z / (up - down * expl(-z * K))) - z * K
                                         : logl(-z / (down - up * expl(z * K)));
    CHECK_NEAR(got.log10_loss, (logl(1 - mu) + log_full) / logl(10), 1e-10);
    CHECK_NEAR(got.p_overflow, 0.25L * expl(log_full), 1e-9);
}

void test_fluid(void)
{
    static const double links[] = {0.125, 0.25, 0.3125, 0.875};
    static const double buffers[] = {0, 0.5, 7, 100, 1e5, 1e9};
    for (unsigned number = 0; number < QL_COUNT(links) * QL_COUNT(buffers); number++) {
        begin_case(number);
        check_one_source(links[number % QL_COUNT(links)], buffers[number / QL_COUNT(links)]);
    }
    for (unsigned number = 100; number < 500; number++) {
        begin_case(number);
        struct random_queue r;
        struct ql_map map;
        struct ql_drift model;
        struct ql_fluid got;
        if (!random_drift(&r, &map, &model) || !CHECK_OK(ql_fluid(&arena, &model, &got)))
            continue;
        const double slack = 1 + 1e-9;
        CHECK(bound(&model, QL_LOWER, 1) <= got.loss * slack &&
              got.loss <= bound(&model, QL_UPPER, 1) * slack);
        CHECK(got.p_overflow <= got.p_full && got.p_full <= slack);
        if (got.loss > 1e-6) {
            CHECK_NEAR(bound(&model, QL_LOWER, 1000000), got.loss, 1e-3);
            CHECK_NEAR(bound(&model, QL_UPPER, 1000000), got.loss, 1e-3);
        }
    }
}
