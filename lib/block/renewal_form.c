/* P(j,n) from the Markov renewal process of the losses. One walk gives the law of a cycle: k
 * packets kept, then a burst of b lost, then an exit. With V_j(c) the chance that a cycle ends just
 * when c packets are kept and j lost,
 *
 *     V_j = the sum over b of V_(j-b) convolved with cycle_b,
 *
 * and P(j,n) adds the ways in which the block can end within the next cycle. Every sum is of
 * non-negative terms; a transform would be faster, and would lose the small entries.
 *
 * If every burst is one loss, series.c does the convolutions in fewer steps. */
#include "block/chain.h"
#include "block/series.h"
#include "numeric/simd.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A burst length is skipped where it could add less than this share to V. There are fewer than
 * 1e4 lengths and as many cycles, so the error in P stays below 1e-11. */
static const double NEGLIGIBLE = 1e-19;

enum {
    FIRST_RECHECK = 16
}; /* the negligible level is updated at this burst length and at each doubling */

struct renewal {
    const struct ql_simd *simd;
    size_t n, G, bursts;
    size_t span;     /* doubles from one series to the next, with its margin */
    double *cycle;   /* series in k, by [b - 1][exit][origin]; origin G is the block's start */
    double *cut;     /* reversed in k, by [b - 1][origin]: k kept, then more than b lost */
    double *survive; /* reversed in k, by [origin]: at least k kept */
    double *V;       /* series in c, by [j mod (bursts + 1)][exit] */

    /* Bounds for leaving terms out, by steps of QL_CONVOLVE_STEP entries. */
    size_t steps;
    double *chance, *mass; /* running sums of each cycle series, and of each V */
    double *negligible;    /* of the current series */
};

static double *series(const struct renewal *r, double *all, size_t index)
{
    return all + QL_CONVOLVE_PAD + index * r->span;
}

static size_t cycle_index(const struct renewal *r, size_t b, size_t exit, size_t origin)
{
    return ((b - 1) * r->G + exit) * (r->G + 1) + origin;
}

static size_t V_index(const struct renewal *r, size_t j, size_t exit)
{
    return j % (r->bursts + 1) * r->G + exit;
}

static double *new_series(struct ql_work *work, const struct renewal *r, size_t count)
{
    return ql_doubles(work, count * r->span + QL_CONVOLVE_PAD);
}

/* first[phase][origin][k]: k packets are kept, and the next is lost in this phase. */
static int walk_to_losses(struct ql_work *work, const struct renewal *r, const struct ql_walk *walk,
                          struct ql_mat first)
{
    const struct ql_mat lost = ql_matrix(work, first.rows, r->G + 1);
    double *mass = ql_doubles(work, r->G + 1);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t k = 0; k < r->n; k++) {
        if (k > 0)
            ql_walk_step(walk, r->n - 1 - k);
        ql_walk_take(walk, lost);
        for (size_t origin = 0; origin <= r->G; origin++) {
            for (size_t phase = 0; phase < first.rows; phase++) {
                QL_AT(first, phase, origin * r->span + k) = QL_AT(lost, phase, origin);
                series(r, r->survive, origin)[r->n - k] += QL_AT(lost, phase, origin);
            }
        }
        ql_progress(work, (double)k / (double)r->n / 2);
    }
    ql_walk_mass(walk, mass);
    for (size_t origin = 0; origin <= r->G; origin++) {
        double *survive = series(r, r->survive, origin);
        survive[0] = mass[origin];
        for (size_t i = 1; i <= r->n; i++)
            survive[i] += survive[i - 1];
    }
    return QLOSS_OK;
}

/* Follows each first loss through its burst. */
static int add_bursts(struct ql_work *work, const struct renewal *r, const struct ql_chain *chain,
                      struct ql_mat first)
{
    const size_t G = r->G;
    const size_t phases = chain->phases;
    struct ql_mat rest = ql_matrix(work, phases, G + 1);
    struct ql_mat spare = ql_matrix(work, phases, G + 1);
    const struct ql_mat ending = ql_matrix(work, r->bursts * G, phases);
    const struct ql_mat going = ql_matrix(work, r->bursts, phases);
    if (work->failed)
        return QLOSS_ENOMEM;
    ql_copy(rest, chain->exit);
    for (size_t s = 0; s < phases; s++)
        QL_AT(rest, s, G) = 1;
    for (size_t b = 0; b < r->bursts; b++) {
        chain->again(chain->model, spare, rest);
        for (size_t s = 0; s < phases; s++) {
            for (size_t g = 0; g < G; g++)
                QL_AT(ending, b * G + g, s) = QL_AT(rest, s, g);
            QL_AT(going, b, s) = QL_AT(spare, s, G);
        }
        const struct ql_mat done = rest;
        rest = spare;
        spare = done;
    }
    for (size_t origin = 0; origin <= G; origin++) {
        const struct ql_mat from = ql_part(first, 0, origin * r->span, phases, r->n);
        ql_mul((struct ql_mat){series(r, r->cycle, origin), ending.rows, r->n, first.cols}, ending,
               from);
        ql_mul((struct ql_mat){series(r, r->cut, origin), going.rows, r->n, first.cols}, going,
               from);
    }
    for (size_t i = 0; i < r->bursts * (G + 1); i++) {
        double *cut = series(r, r->cut, i);
        for (size_t k = 0; 2 * k < r->n; k++) {
            const double other = cut[r->n - k];
            cut[r->n - k] = cut[k];
            cut[k] = other;
        }
    }
    return QLOSS_OK;
}

static double *steps_of(const struct renewal *r, double *all, size_t index)
{
    return all + index * r->steps;
}

/* For each step of the series, the sum of its entries up to that step's end. */
static void sum_steps(const double *v, size_t length, size_t steps, double *sums)
{
    double sum = 0;
    for (size_t s = 0, c = 0; s < steps; s++, c += QL_CONVOLVE_STEP)
        sums[s] = sum += c < length ? ql_sum(v + c, ql_min(length - c, QL_CONVOLVE_STEP)) : 0;
}

/* What has been summed so far bounds V from below, and entries out of range do not count. */
static void find_negligible(const struct renewal *r, const double *V, size_t length)
{
    for (size_t s = 0, c = 0; c < length; s++) {
        double least = V[c];
        for (const size_t end = ql_min(length, c + QL_CONVOLVE_STEP); c < end; c++)
            if (V[c] < least)
                least = V[c];
        r->negligible[s] = fmax(NEGLIGIBLE * least, DBL_MIN);
    }
}

/* Adds the cycles with a burst of b, to those steps of V in which they could matter. */
static void add_cycles(const struct renewal *r, double *V, size_t length, size_t cycle,
                       size_t before)
{
    const double *chance = steps_of(r, r->chance, cycle);
    const double *mass = steps_of(r, r->mass, before);
    size_t first = 0;
    size_t end = (length + QL_CONVOLVE_STEP - 1) / QL_CONVOLVE_STEP;
    while (end > 0 && chance[end - 1] * mass[end - 1] < r->negligible[end - 1])
        end--;
    while (first < end && chance[first] * mass[first] < r->negligible[first])
        first++;
    if (first < end)
        r->simd->convolve(V, first * QL_CONVOLVE_STEP, ql_min(length, end * QL_CONVOLVE_STEP),
                          series(r, r->cycle, cycle), series(r, r->V, before));
}

static void next_series(const struct renewal *r, size_t j, size_t exit)
{
    const size_t length = r->n - j + 1;
    double *V = series(r, r->V, V_index(r, j, exit));
    memset(V, 0, (length + QL_CONVOLVE_PAD / 2) * sizeof *V);
    if (j <= r->bursts)
        memcpy(V, series(r, r->cycle, cycle_index(r, j, exit, r->G)), length * sizeof *V);
    for (size_t s = 0; s < r->steps; s++)
        r->negligible[s] = DBL_MIN;
    for (size_t b = 1; b < j && b <= r->bursts; b++) {
        if (b % FIRST_RECHECK == 0 && (b & (b - 1)) == 0)
            find_negligible(r, V, length);
        const size_t before = V_index(r, j - b, 0);
        for (size_t origin = 0; origin < r->G; origin++)
            add_cycles(r, V, length, cycle_index(r, b, exit, origin), before + origin);
    }
    sum_steps(V, length, r->steps, steps_of(r, r->mass, V_index(r, j, exit)));
}

static double ending_with(const struct renewal *r, size_t j)
{
    const size_t length = r->n - j + 1;
    const size_t G = r->G;
    double P = j <= r->bursts ? series(r, r->cut, (j - 1) * (G + 1) + G)[j] : 0;
    for (size_t g = 0; g < G; g++) {
        P += r->simd->dot(series(r, r->V, V_index(r, j, g)), series(r, r->survive, g) + j, length);
        for (size_t b = 1; b < j && b <= r->bursts; b++)
            P += r->simd->dot(series(r, r->V, V_index(r, j - b, g)),
                              series(r, r->cut, (b - 1) * (G + 1) + g) + j, length);
    }
    return P;
}

/* The recursion of this file's opening, for a chain whose losses come in bursts. */
static int convolve_bursts(struct ql_work *work, struct renewal *r, double *P)
{
    const size_t n = r->n;
    const size_t cycles = r->bursts * r->G * (r->G + 1);
    r->V = new_series(work, r, (r->bursts + 1) * r->G);
    r->steps = n / QL_CONVOLVE_STEP + 1;
    r->chance = ql_doubles(work, cycles * r->steps);
    r->mass = ql_doubles(work, (r->bursts + 1) * r->G * r->steps);
    r->negligible = ql_doubles(work, r->steps);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < cycles; i++)
        sum_steps(series(r, r->cycle, i), n, r->steps, steps_of(r, r->chance, i));
    for (size_t j = 1; j <= n; j++) {
        for (size_t exit = 0; exit < r->G; exit++)
            next_series(r, j, exit);
        P[j] = ending_with(r, j);
        const double left = (double)(n - j) / (double)n;
        ql_progress(work, 1 - left * left * left / 2);
    }
    return QLOSS_OK;
}

int ql_block_renewal(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    const size_t n = block->n;
    const size_t G = ql_chain_exits(chain, block->stride);
    struct renewal r = {
        .simd = ql_simd(), .n = n, .G = G, .bursts = ql_longest_burst(chain, block)};
    r.span = ql_round_up(n + 1, QL_LANES) + (size_t)2 * QL_CONVOLVE_PAD;
    r.cycle = new_series(work, &r, r.bursts * G * (G + 1));
    r.survive = new_series(work, &r, G + 1);
    struct ql_walk walk;
    QL_TRY(ql_walk_begin(work, chain, block->stride, &walk));
    struct ql_mat first = ql_view(series(&r, r.cycle, 0), G, (G + 1) * r.span);
    if (walk.bursts) {
        first = ql_matrix(work, chain->phases, first.cols);
        r.cut = new_series(work, &r, r.bursts * (G + 1));
    }
    QL_TRY(walk_to_losses(work, &r, &walk, first));
    block->P[0] = series(&r, r.survive, G)[0];
    if (!walk.bursts) {
        const struct ql_loss_series gaps = {n, G, r.span, series(&r, r.cycle, 0),
                                            series(&r, r.survive, 0)};
        return ql_series_block(work, &gaps, block->P);
    }
    QL_TRY(add_bursts(work, &r, chain, first));
    return convolve_bursts(work, &r, block->P);
}
