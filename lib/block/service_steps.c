/* The state (j, r) and the clock a are those of queue/mg1_blocks.c. At a step the phase moves by
 * P_0, or by P_F with a packet. The packet takes (j, r) to (j, r - 1), or (j, 0) to (j + 1, 0).
 * With P that whole step, and w_k the chance of k steps, a service takes the mass x to
 *
 *     Y = the sum over k of w_k y_k,        y_k = x P^k.
 *
 * Row j needs only the room 0 of row j - 1, so one row takes all its steps while it is in the
 * cache.
 *
 * The law of a service is cut for the least likely result, which may be a whole block that arrives
 * within one service. A state that is reached over many services needs far fewer steps. So the sum
 * stops at a step N, by a bound that holds for each entry. Let w_(k+1) <= f w_k for all k >= N, and
 * y_N <= g y_(N-1) in every entry. P is non-negative, so y_(k+1) <= g y_k for all later k too. If
 * f g <= q < 1, then
 *
 *     the terms after N <= w_N y_N q/(1 - q).
 *
 * A service is accepted if that is at most ERROR/n of Y, in every entry. Otherwise it is repeated
 * with more steps. A result is a sum of entries after at most n services, so its relative error is
 * at most ERROR. */
#include "block/service_steps.h"

#include <math.h>
#include <string.h>

static const double ERROR = 1e-11;
static const double FALL = 0.8;          /* q */
static const double NEGLIGIBLE = 1e-304; /* all such errors together are far below QL_TINY */

/* A row holds the rooms of each phase in turn, `stride` apart. The rooms past the last hold 0. */
struct walk {
    const struct ql_step_walk *input;
    const struct ql_steps *steps;
    const struct ql_simd *simd;
    size_t n, D, stride, size;
    struct ql_sparse arcs;  /* P, transposed, as offsets into a row */
    double *fall;           /* f, by N */
    double *at_least;       /* the chance of at least k steps */
    struct ql_mat X, next;  /* a row for each j, at the start of this service and of the next */
    double *y[2], *Y;       /* of one row */
    struct ql_mat full;     /* y_k at room 0, by phase and k */
    struct ql_mat overflow; /* `full` P_F, which the next row receives */
    struct ql_mat empty;    /* by j and phase: the mass with room D after a departure */
    struct ql_mat waits;    /* the steps that it spends in an empty buffer */
};

static size_t stride_for(size_t rooms)
{
    return ql_round_up(rooms, QL_LANES) + QL_LANES;
}

static double weight_ratio(const struct ql_steps *steps, size_t k)
{
    if (k >= steps->most || steps->weight[k + 1].mantissa == 0)
        return 0;
    if (steps->weight[k].mantissa == 0)
        return INFINITY;
    return ql_wide_double(ql_wide_div(steps->weight[k + 1], steps->weight[k]));
}

/* The steps that the bound is likely to ask for. Whatever the load, the unlikely states are reached
 * with a few steps in each service, and that sets g. */
static size_t likely_steps(const struct ql_steps *steps, double mean_steps)
{
    const double few_steps = 4;
    const double small_term = 1e-15;
    const double growth = fmax(few_steps / mean_steps, 1.2);
    size_t k = steps->most;
    while (k > 1 && weight_ratio(steps, k - 1) * growth <= FALL &&
           ql_wide_log(steps->weight[k - 1]) + (double)(k - 1) * log(growth) <= log(small_term))
        k--;
    return k;
}

double ql_step_walk_cost(const struct ql_steps *steps, double mean_steps, size_t rooms)
{
    const double for_each_arc = 1.75;
    const double for_each_state = 3;
    const double overhead = 16; /* of a phase, in rooms */
    const double for_each_room =
        for_each_arc * (double)ql_step_arcs(steps) + for_each_state * (double)steps->phases;
    return (double)likely_steps(steps, mean_steps) *
           ((double)ql_round_up(rooms, QL_LANES) + overhead) * for_each_room;
}

double ql_step_walk_bytes(const struct ql_steps *steps, size_t rooms, size_t n)
{
    return sizeof(double) * (double)steps->phases *
           ((2 * (double)n + 3) * (double)(stride_for(rooms) + 1) + 2 * (double)steps->most);
}

static int arrange(struct ql_work *work, struct walk *w)
{
    const struct ql_steps *steps = w->steps;
    const size_t m = steps->phases;
    w->fall = ql_doubles(work, steps->most + 2);
    w->at_least = ql_doubles(work, steps->most + 2);
    w->X = ql_matrix(work, w->n, w->size);
    w->next = ql_matrix(work, w->n, w->size);
    w->y[0] = ql_doubles(work, w->size);
    w->y[1] = ql_doubles(work, w->size);
    w->Y = ql_doubles(work, w->size);
    w->full = ql_matrix(work, m, steps->most);
    w->overflow = ql_matrix(work, m, steps->most);
    w->empty = ql_matrix(work, w->n, m);
    w->waits = ql_matrix(work, w->n, m);
    QL_TRY(ql_sparse_new(work, m, &w->arcs));
    for (size_t g = 0; g < m; g++) {
        QL_EACH_ARC (arc, &steps->into[QL_QUIET], g)
            ql_sparse_append(work, &w->arcs, arc->to * w->stride, arc->rate);
        QL_EACH_ARC (arc, &steps->into[QL_FLOW], g)
            ql_sparse_append(work, &w->arcs, arc->to * w->stride + 1, arc->rate);
        ql_sparse_end_row(&w->arcs, g);
    }
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t k = steps->most + 1; k-- > 0;) {
        w->fall[k] = fmax(w->fall[k + 1], weight_ratio(steps, k));
        w->at_least[k] = w->at_least[k + 1] + steps->plain_weight[k];
    }
    return QLOSS_OK;
}

/* A column over the phases. */
static struct ql_mat room_of(const struct walk *w, double *row, size_t r)
{
    return ql_part(ql_view(row, w->steps->phases, w->stride), 0, r, w->steps->phases, 1);
}

/* The bound on the terms after one that is `share` of the sum, over what is allowed. */
static double excess_of(const struct walk *w, double share)
{
    return share * FALL / (1 - FALL) * (double)w->n / ERROR;
}

/* Takes N steps from the row x, on so many rooms, into w->Y. Returns the excess of the bound. */
static double serve_row(const struct walk *w, const double *x, size_t rooms, size_t N)
{
    const double *weight = w->steps->plain_weight;
    const size_t m = w->steps->phases;
    struct ql_spread step = {.arcs = &w->arcs,
                             .width = ql_round_up(rooms, QL_LANES),
                             .stride = w->stride,
                             .edge_step = w->full.cols,
                             .from = x,
                             .sum = w->Y};
    const double *before = x;
    memset(w->Y, 0, w->size * sizeof *w->Y);
    for (size_t k = 1; k <= N; k++) {
        /* Two terms are added at every second step, which halves the traffic to the sum. */
        const bool adds_both = k % 2 == 1;
        step.from_weight = adds_both ? weight[k - 1] : 0;
        step.to_weight = adds_both || k == N ? weight[k] : 0;
        step.to = w->y[k % 2];
        step.entering = &QL_AT(w->overflow, 0, k - 1);
        step.edge = &QL_AT(w->full, 0, k - 1);
        w->simd->spread(&step);
        before = step.from;
        step.from = step.to;
    }
    ql_zero(ql_part(w->overflow, 0, 0, m, N));
    ql_step_forward(&w->steps->into[QL_FLOW], ql_part(w->overflow, 0, 0, m, N), w->full, 1);

    const double least = NEGLIGIBLE / fmax(weight[N], NEGLIGIBLE);
    if (!(w->fall[N] * w->simd->largest_ratio(step.to, before, least, w->size) <= FALL))
        return INFINITY;
    return excess_of(w, weight[N] * w->simd->largest_ratio(step.to, w->Y, NEGLIGIBLE, w->size));
}

/* From w->Y to row j of w->next. The departure adds one to the room. */
static void depart(const struct walk *w, size_t j, size_t rooms)
{
    for (size_t f = 0; f < w->steps->phases; f++) {
        const double *from = w->Y + f * w->stride;
        double *to = &QL_AT(w->next, j, f * w->stride);
        to[0] = 0;
        memcpy(to + 1, from, ql_min(rooms, w->D - 1) * sizeof *to);
        QL_AT(w->empty, j, f) = from[w->D - 1];
    }
}

/* One service of N steps, at the clock a. *ended receives the blocks that lose their last packet in
 * it. Returns the excess of the bound, and gives up as soon as that is above 1. */
static double serve(const struct walk *w, size_t a, size_t N, double *ended)
{
    const size_t m = w->steps->phases;
    const size_t rooms = ql_min(a + 1, w->D);
    double excess = 0;
    ql_zero(ql_part(w->overflow, 0, 0, m, N));
    for (size_t j = 0; j < w->n - a; j++) {
        excess = fmax(excess, serve_row(w, &QL_AT(w->X, j, 0), rooms, N));
        if (excess > 1 && N < w->steps->most)
            return excess;
        depart(w, j, rooms);
    }

    /* The chances of at least k steps fall as fast as w does, so the bound holds here too. */
    double term = 0;
    *ended = 0;
    for (size_t k = 1; k <= N; k++) {
        term = 0;
        for (size_t f = 0; f < m; f++)
            term += w->at_least[k] * QL_AT(w->overflow, f, k - 1);
        *ended += term;
    }
    return fmax(excess, excess_of(w, term / (*ended + NEGLIGIBLE)));
}

/* Repeats the service until the bound accepts it. Returns the steps to try in the next service,
 * which usually needs fewer. */
static size_t serve_within_bound(const struct walk *w, size_t a, size_t N, double *ended)
{
    const size_t most = w->steps->most;
    double excess = serve(w, a, N, ended);
    while (excess > 1 && N < most) {
        N = ql_min(N + N / 4 + 1, most);
        excess = serve(w, a, N, ended);
    }
    /* One step fewer raises the excess by about this factor, at the most. */
    const double for_each_step = 12;
    const double spare = floor(-log(fmax(excess, QL_TINY)) / log(for_each_step));
    return spare > 0 ? N - ql_min((size_t)spare, N / 4) : N;
}

/* Adds the blocks whose first packet sees the room a, at the end of that packet's service. */
static void open_blocks(const struct walk *w, struct ql_mat opening, size_t a)
{
    const size_t m = w->steps->phases;
    for (size_t c = 1; c <= opening.cols / m && c < w->n; c++) {
        const size_t j = c > a ? c - a : 0;
        const size_t room = a + j + 1 - c;
        const struct ql_mat to = room == w->D ? ql_view(&QL_AT(w->empty, j, 0), m, 1)
                                              : room_of(w, &QL_AT(w->next, j, 0), room);
        ql_add(to, ql_view(&QL_AT(opening, a, (c - 1) * m), m, 1), 1);
    }
}

/* An empty buffer waits for a packet, which starts a service. */
static void wake(const struct walk *w, size_t j, struct ql_mat waits)
{
    ql_step_forward(&w->steps->into[QL_FLOW], room_of(w, &QL_AT(w->X, j, 0), w->D - 1), waits, 1);
}

static void wake_all(const struct walk *w, size_t rows)
{
    const size_t m = w->steps->phases;
    ql_mul(ql_part(w->waits, 0, 0, rows, m), ql_part(w->empty, 0, 0, rows, m),
           w->input->idle_steps);
    for (size_t j = 0; j < rows; j++)
        wake(w, j, ql_view(&QL_AT(w->waits, j, 0), m, 1));
}

int ql_walk_steps(struct ql_work *work, const struct ql_step_walk *input, struct ql_block *block)
{
    const size_t m = input->steps->phases;
    const struct ql_mat opening = input->opening;
    struct walk w = {.input = input,
                     .steps = input->steps,
                     .simd = ql_simd(),
                     .n = block->n,
                     .D = opening.rows,
                     .stride = stride_for(opening.rows),
                     .size = m * stride_for(opening.rows)};
    QL_TRY(arrange(work, &w));
    size_t N = w.steps->most;
    for (size_t a = 0; a < w.n; a++) {
        const size_t rows = w.n - a;
        if (a >= input->K)
            wake_all(&w, rows);
        if (a == input->K)
            wake(&w, 0, input->idle);
        double ended = 0;
        if (a > 0) /* no block is under way at the clock 0 */
            N = serve_within_bound(&w, a, N, &ended);
        if (a < w.D)
            open_blocks(&w, opening, a);
        block->P[rows] += ended;
        block->P[rows - 1] +=
            ql_sum(&QL_AT(w.next, rows - 1, 0), w.size) + ql_sum(&QL_AT(w.empty, rows - 1, 0), m);
        const struct ql_mat served = w.next;
        w.next = w.X;
        w.X = served;
        ql_progress(work, (double)a / (double)w.n);
    }
    return QLOSS_OK;
}
