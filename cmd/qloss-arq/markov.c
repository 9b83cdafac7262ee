/* Selective repeat with a deadline, over a Markov channel. schedule.h defines d, s, g and R(d).
 *
 * T is the channel's transition matrix, and x is its stationary distribution. Let L = diag(drop),
 * b = return_loss, and M = b I + (1 - b) L.
 *
 *     A = T L                the next packet is lost too
 *     W = T (I - L) T^s      the next packet arrives, and a round trip passes
 *     B = M T^g              a round of repair fails, and the next round begins
 *
 *     residual = sum over d >= 1 of  x L A^(d-1) W B^R(d) 1
 *     overhead = sum over d >= 1 of  x L A^(d-1) W (I + B + ... + B^(R(d)-1)) 1 (1 - b)
 *
 * Horner's rule takes both sums together, as two columns, from the largest d down:
 *
 *     V(0) = [1 0]                V(R) = B V(R-1) + [0 1]
 *     H(d) = [1 0] if R(d) = 0    H(d) = A H(d+1) + W V(R(d))
 *
 * The sums are x L H(1). All the d with the same R(d) form a stretch, which is summed by
 * repeated squaring (powers.h). So the cost grows with the number of stretches, and not of slots.
 * Nothing is subtracted. */
#include "markov.h"
#include "numeric/simd.h"
#include "powers.h"

enum { RESIDUAL, ROUNDS, SUMS }; /* the columns of V and H */

/* Each stretch adds a rounding error of about 1e-16. This many keep the total below 1e-9. */
enum { MOST_STRETCHES = 1000000 };

/* The sums leave out the longest bursts, which together have at most this probability. */
static const double NEGLIGIBLE = QL_TINY * 1e-12;

/* The column RESIDUAL is multiplied by this, so that no term that matters underflows. */
static const double SCALE = 0x1p100;

/* The matrices that are prepared once for all latencies, and the work space. */
struct solver {
    struct ql_work *work;
    struct ql_schedule schedule;
    double loss, kept;
    struct ql_mat start; /* x L */
    struct ql_powers A, B;
    struct ql_mat W;
    struct ql_mat one_round;         /* [0 1] */
    struct ql_mat V, WV, H, scratch; /* each has SUMS columns */
};

static int set_matrices(struct solver *solver, const struct ql_channel *channel)
{
    struct ql_work *work = solver->work;
    const size_t m = channel->states;
    const double b = solver->schedule.return_loss;
    const double asked = ql_typed_difference(1, b);
    const struct ql_mat T = ql_view(channel->T, m, m);
    const struct ql_mat trip = ql_matrix(work, m, m); /* (I - L) T^s */
    const struct ql_mat scratch = ql_matrix(work, m, m);
    struct ql_powers slots;
    QL_TRY(ql_powers_new(work, m, &slots));
    QL_TRY(ql_powers_new(work, m, &solver->A));
    QL_TRY(ql_powers_new(work, m, &solver->B));
    const struct ql_power *A = solver->A.level;
    const struct ql_power *B = solver->B.level;

    ql_copy(slots.level[0].power, T);
    ql_copy(trip, T);
    ql_copy(B->power, T);
    QL_TRY(ql_powers_apply(work, &slots, solver->schedule.s - 1, trip, NULL, scratch));
    QL_TRY(ql_powers_apply(work, &slots, solver->schedule.g - 1, B->power, NULL, scratch));
    for (size_t a = 0; a < m; a++) {
        for (size_t c = 0; c < m; c++)
            QL_AT(A->power, a, c) = QL_AT(T, a, c) * channel->drop[c];
        ql_scale(ql_part(B->power, a, 0, 1, m), b + asked * channel->drop[a]);
        QL_AT(B->leak, a, 0) = asked * channel->keep[a];
        ql_scale(ql_part(trip, a, 0, 1, m), channel->keep[a]);
    }
    ql_mul(A->leak, T, ql_view(channel->keep, m, 1));
    ql_mul(solver->W, T, trip);
    return QLOSS_OK;
}

static int prepare(struct solver *solver, const struct ql_channel *channel)
{
    struct ql_work *work = solver->work;
    const size_t m = channel->states;
    solver->start = ql_matrix(work, 1, m);
    solver->W = ql_matrix(work, m, m);
    solver->one_round = ql_matrix(work, m, SUMS);
    solver->V = ql_matrix(work, m, SUMS);
    solver->WV = ql_matrix(work, m, SUMS);
    solver->H = ql_matrix(work, m, SUMS);
    solver->scratch = ql_matrix(work, m, SUMS);
    if (work->failed)
        return QLOSS_ENOMEM;
    double *x = solver->start.at;
    QL_TRY(ql_channel_law(work, channel, x));
    solver->loss = ql_simd()->dot(x, channel->drop, m);
    solver->kept = ql_simd()->dot(x, channel->keep, m);
    for (size_t a = 0; a < m; a++) {
        x[a] *= channel->drop[a];
        QL_AT(solver->one_round, a, ROUNDS) = 1;
    }
    return set_matrices(solver, channel);
}

/* Lowers *last to a power of two k, if the probability x L A^k 1 that d > k is negligible. */
static int drop_long_bursts(struct solver *solver, uint64_t *last)
{
    const size_t m = solver->start.cols;
    for (size_t i = 0; UINT64_C(1) << i < *last; i++) {
        QL_TRY(ql_powers_reach(solver->work, &solver->A, i));
        double longer = 0;
        for (size_t a = 0; a < m; a++)
            longer += solver->start.at[a] * ql_sum(&QL_AT(solver->A.level[i].power, a, 0), m);
        if (longer <= NEGLIGIBLE)
            *last = UINT64_C(1) << i;
    }
    return QLOSS_OK;
}

/* Sets the matrix to [1 0]. */
static void set_unrepaired(struct ql_mat sums)
{
    for (size_t a = 0; a < sums.rows; a++) {
        QL_AT(sums, a, RESIDUAL) = SCALE;
        QL_AT(sums, a, ROUNDS) = 0;
    }
}

/* Turns H(d + 1) into H(1). Raises *latest to the time of the latest copy that counts. */
static int cross_stretches(struct solver *solver, uint64_t d, double *latest)
{
    struct ql_work *work = solver->work;
    const struct ql_schedule *schedule = &solver->schedule;
    set_unrepaired(solver->V);
    for (uint64_t R = 0; d > 0;) {
        const uint64_t more = ql_copies_in_time(schedule, d) - R;
        QL_TRY(ql_powers_apply(work, &solver->B, more, solver->V, &solver->one_round,
                               solver->scratch));
        R += more;
        *latest = fmax(*latest, ql_copy_time(schedule, d, R - 1));
        const uint64_t next = ql_latest_notice(schedule, R);
        ql_mul(solver->WV, solver->W, solver->V);
        QL_TRY(
            ql_powers_apply(work, &solver->A, d - next, solver->H, &solver->WV, solver->scratch));
        d = next;
    }
    return QLOSS_OK;
}

static int evaluate(void *context, double latency, struct ql_resent *resent)
{
    struct solver *solver = context;
    struct ql_schedule *schedule = &solver->schedule;
    schedule->latency = latency;
    *resent = (struct ql_resent){.loss = solver->loss};
    uint64_t last = ql_latest_notice(schedule, 0);
    QL_TRY(drop_long_bursts(solver, &last));
    if (last > MOST_STRETCHES &&
        ql_copies_in_time(schedule, 1) - ql_copies_in_time(schedule, last) > MOST_STRETCHES)
        return QL_FAIL(solver->work, QLOSS_ELIMIT,
                       "a latency of %g s with such long loss bursts is over the limit of %d "
                       "retries in one burst; give a longer retry=, or ask for less latency",
                       latency, MOST_STRETCHES);
    set_unrepaired(solver->H);
    const unsigned mode = ql_flush_begin();
    const int status = cross_stretches(solver, last, &resent->latency);
    ql_flush_end(mode);
    QL_TRY(status);

    double sums[SUMS];
    ql_mul(ql_view(sums, 1, SUMS), solver->start, solver->H);
    if (sums[RESIDUAL] >= QL_TINY * SCALE)
        resent->residual.value = fmin(sums[RESIDUAL] / SCALE, solver->loss);
    resent->overhead = sums[ROUNDS] * ql_typed_difference(1, schedule->return_loss);
    return QLOSS_OK;
}

int ql_resend_on_channel(struct ql_work *work, const struct ql_channel *channel,
                         const struct ql_schedule *schedule, struct ql_resent *resent)
{
    struct solver solver = {.work = work, .schedule = *schedule};
    QL_TRY(prepare(&solver, channel));
    return evaluate(&solver, schedule->latency, resent);
}

int ql_least_latency_on_channel(struct ql_work *work, const struct ql_channel *channel,
                                const struct ql_schedule *schedule, double max_residual,
                                struct ql_resent *resent)
{
    struct solver solver = {.work = work, .schedule = *schedule};
    QL_TRY(prepare(&solver, channel));
    if (ql_meets_target(solver.loss, max_residual))
        return evaluate(&solver, 0, resent);
    if (solver.kept == 0 || schedule->return_loss == 1)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no latency meets max_residual=%g, because every %s is lost", max_residual,
                       solver.kept == 0 ? "packet" : "request");
    if (max_residual < QL_TINY)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no latency can be shown to meet max_residual=%g on a loss model; give a "
                       "target of at least %g",
                       max_residual, QL_TINY);
    const struct ql_latency_search search = {schedule, max_residual, evaluate, &solver};
    return ql_find_least_latency(work, &search, resent);
}
