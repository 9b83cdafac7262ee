/* A service has s steps with the probability p_s, and more than s with t_s. Let x_i(s) be the
 * vector, over the levels, of the services that are in phase i after s steps, as if no service
 * ended earlier. So the time spent there is t_s x_i(s). In one step, phase i stays as it is with
 * the probability c_i, and stays but admits a packet with a_i. `shift` raises each level by one,
 * and keeps level K. Then
 *
 *     x_i(s+1) = c_i x_i(s) + a_i shift(x_i(s)) + g_i(s)
 *     d_i(l)   = the sum over s of p_s x_i(s)[l+1]          the departures that leave l packets
 *
 * where g_i(s) is the inflow from the other phases. The departures d_i(l) start services at level
 * l, so they are x_i(0). At l = 0 they start an idle period.
 *
 * One phase is updated in three parts:
 *
 * 1. Run the recurrence for x_i from x_i(0) = 0. That gives the departures that the inflow causes.
 * 2. Follow those departures from service to service, until the phase changes. That is a chain of
 *    numeric/skip_free.h, and its visits are x_i(0) and the idle steps.
 * 3. Run the recurrence again, from that x_i(0).
 *
 * A row holds level l at index l - 1. Index K is for the packets that overflow during a step, and
 * is 0 between steps. So a shift is a read from one index lower, even at the start of a row. */
#include "queue/service_walk.h"
#include "base/memory.h"
#include "numeric/skip_free.h"

#include <math.h>
#include <string.h>

struct phase {
    double stays, admits;         /* c and a */
    double leaves;                /* the probability of any other step */
    double idle;                  /* the steps spent with an empty buffer */
    const struct ql_term *inflow; /* g is the sum of these terms */
    size_t terms;
};

struct ql_service_walk {
    const struct ql_steps *steps;
    const struct ql_simd *simd;
    enum ql_walk_rule rule;
    const double *entering;
    size_t K;
    size_t row, size; /* doubles for one s, and for one phase */
    double *longer;   /* t_s, by s */
    double *x;        /* by phase, then s, then level; a row is the levels for one s */
    struct phase *phases;
    size_t *order;               /* of the phases; each QL_GROUP of them are a group */
    struct ql_skip_free *chains; /* for each group */

    /* Scratch. */
    double *inflow;             /* g, for each phase of a group */
    double *trial;              /* the x of one phase */
    struct ql_term *departures; /* the sum of p_s trial(s) */
    double *by_level, *visits, *band;
};

static size_t row_length(size_t K)
{
    return ql_round_up(K + 1, QL_LANES);
}

double ql_service_walk_size(const struct ql_steps *steps, size_t K)
{
    return (double)(steps->phases + QL_GROUP + 1) * (double)(steps->most + 2) *
           (double)row_length(K);
}

static bool is_admitted(const struct ql_service_walk *w, enum ql_mark mark)
{
    return mark == QL_OTHER || (mark == QL_FLOW && w->rule == QL_NEVER_ENDS);
}

static double *values_of(const struct ql_service_walk *w, size_t f)
{
    return w->x + f * w->size;
}

/* Allocates rows with a zero before them, because the shift of the first row reads index -1. */
static double *new_rows(struct ql_work *work, size_t doubles)
{
    double *rows = ql_doubles(work, QL_LANES + doubles);
    return rows ? rows + QL_LANES : NULL;
}

/* Sorts the moves into each phase's own moves and its inflow. */
static void sort_moves(const struct ql_service_walk *w, struct ql_term *terms)
{
    for (size_t f = 0; f < w->steps->phases; f++) {
        struct phase *phase = &w->phases[f];
        phase->inflow = terms;
        for (enum ql_mark mark = QL_QUIET; mark < QL_MARKS; mark++) {
            const bool climbs = is_admitted(w, mark);
            const bool goes_on = mark == QL_QUIET || climbs;
            QL_EACH_ARC (arc, &w->steps->into[mark], f) {
                if (goes_on && arc->to == f) {
                    *(climbs ? &phase->admits : &phase->stays) += arc->rate;
                    continue;
                }
                w->phases[arc->to].leaves += arc->rate;
                if (goes_on)
                    terms[phase->terms++] =
                        (struct ql_term){values_of(w, arc->to) - climbs, arc->rate};
            }
        }
        terms += phase->terms;
    }
}

/* Orders the phases breadth first. Phases that follow each other then share their neighbours, which
 * stay in the processor's cache, and are seldom neighbours themselves. Every phase can be reached
 * from the first. */
static void order_phases(const struct ql_service_walk *w, bool *is_listed)
{
    size_t count = 1;
    is_listed[0] = true;
    for (size_t i = 0; i < count; i++) {
        for (enum ql_mark mark = QL_QUIET; mark < QL_MARKS; mark++) {
            QL_EACH_ARC (arc, &w->steps->into[mark], w->order[i]) {
                if (!is_listed[arc->to])
                    w->order[count++] = arc->to;
                is_listed[arc->to] = true;
            }
        }
    }
}

/* Finds g for `count` values of s, from `first` on. A lost packet of the flow that does not end the
 * walk counts as inflow, even from the same phase. The phase's own chain then has the same moves at
 * every level. */
static void gather(const struct ql_service_walk *w, size_t f, size_t first, size_t count, double *g)
{
    const struct phase *phase = &w->phases[f];
    w->simd->combine(g, count * w->row, phase->inflow, phase->terms, first * w->row);
    if (w->rule != QL_KEPT_PACKET_ENDS)
        return;
    QL_EACH_ARC (arc, &w->steps->into[QL_FLOW], f)
        for (size_t top = w->K - 1; top < count * w->row; top += w->row)
            g[top] += arc->rate * values_of(w, arc->to)[first * w->row + top];
}

/* From x(s) to x(s+1), which is the next row. */
static inline void step(const struct ql_service_walk *w, const struct phase *phase, double *x,
                        const double *g)
{
    const struct ql_term terms[] = {{x, phase->stays}, {x - 1, phase->admits}, {g, 1}};
    double *next = x + w->row;
    w->simd->combine(next, w->row, terms, QL_COUNT(terms), 0);
    next[w->K - 1] += next[w->K];
    next[w->K] = 0;
}

static void serve(const struct ql_service_walk *w, size_t f, double *x, const double *g)
{
    for (size_t s = 0; s < w->steps->most; s++)
        step(w, &w->phases[f], x + s * w->row, g + s * w->row);
}

/* Takes the first row of w->trial as x(0), and leaves the departures d in w->by_level. */
static void find_departures(const struct ql_service_walk *w, size_t f, const double *g)
{
    serve(w, f, w->trial, g);
    w->simd->combine(w->by_level, w->row, w->departures, w->steps->most + 1, 0);
}

/* A phase's own chain moves as one service from level 1 does, with no inflow. */
static void fill_chain(const struct ql_service_walk *w, size_t place)
{
    const size_t f = w->order[place];
    const struct phase *phase = &w->phases[f];
    struct ql_skip_free *chains = &w->chains[place / QL_GROUP];
    const size_t c = place % QL_GROUP;
    w->trial[0] = 1;
    find_departures(w, f, w->inflow);
    for (size_t k = 0; k <= chains->band; k++)
        chains->moves[k * QL_GROUP + c] = w->by_level[k];
    chains->ends[c] = 0;
    for (size_t s = 0; s < w->steps->most; s++)
        chains->ends[c] +=
            phase->leaves * w->longer[s] * ql_sum(w->trial + s * w->row, chains->band + 1);
    chains->first_climbs[c] = phase->admits;
    chains->first_ends[c] = phase->leaves;
}

int ql_new_service_walk(struct ql_work *work, const struct ql_steps *steps, size_t K,
                        enum ql_walk_rule rule, const double *entering,
                        struct ql_service_walk **walk)
{
    const size_t m = steps->phases;
    const size_t rows = steps->most + 1;
    const size_t top = ql_start_columns(K) - 1;
    const size_t band = ql_min(steps->most, top);
    QL_TRY(ql_check_memory(work, sizeof(double) * ql_service_walk_size(steps, K)));
    struct ql_service_walk *w = *walk = ql_alloc(work, 1, sizeof *w);
    if (!w)
        return QLOSS_ENOMEM;
    *w = (struct ql_service_walk){.steps = steps,
                                  .simd = ql_simd(),
                                  .rule = rule,
                                  .entering = entering,
                                  .K = K,
                                  .row = row_length(K),
                                  .size = rows * row_length(K)};
    w->longer = ql_doubles(work, rows);
    w->x = new_rows(work, m * w->size);
    w->phases = ql_alloc(work, m, sizeof *w->phases);
    w->order = ql_alloc(work, m, sizeof *w->order);
    bool *is_listed = ql_alloc(work, m, sizeof *is_listed);
    w->chains = ql_alloc(work, ql_groups(m), sizeof *w->chains);
    w->inflow = ql_doubles(work, QL_GROUP * w->size);
    w->trial = new_rows(work, w->size);
    w->departures = ql_alloc(work, rows, sizeof *w->departures);
    w->by_level = ql_doubles(work, w->row);
    w->visits = ql_doubles(work, (top + band) * QL_GROUP);
    w->band = ql_doubles(work, (band + 1) * QL_GROUP);
    struct ql_term *terms = ql_alloc(work, ql_step_arcs(steps), sizeof *terms);
    if (work->failed)
        return QLOSS_ENOMEM;
    ql_prefer_huge_pages(w->x, m * w->size * sizeof *w->x);
    for (size_t s = steps->most; s-- > 0;)
        w->longer[s] = w->longer[s + 1] + steps->plain_weight[s + 1];
    for (size_t s = 0; s < rows; s++)
        w->departures[s] = (struct ql_term){w->trial + s * w->row, steps->plain_weight[s]};
    sort_moves(w, terms);
    order_phases(w, is_listed);
    for (size_t group = 0; group < ql_groups(m); group++) {
        QL_TRY(ql_skip_free_new(work, top, band, &w->chains[group]));
        for (size_t place = group * QL_GROUP; place < ql_min((group + 1) * QL_GROUP, m); place++)
            fill_chain(w, place);
        ql_skip_free_factor(&w->chains[group], w->band);
    }
    return QLOSS_OK;
}

/* Part 1 of an update. Leaves the mass that enters the phase's chain in w->visits. */
static void enter_chain(const struct ql_service_walk *w, size_t place)
{
    const size_t f = w->order[place];
    double *g = w->inflow + place % QL_GROUP * w->size;
    double *entry = w->visits + place % QL_GROUP;
    gather(w, f, 0, w->steps->most, g);
    find_departures(w, f, g);
    for (size_t l = 0; l < w->K; l++)
        entry[l * QL_GROUP] = w->by_level[l];
    if (w->entering)
        entry[(w->K - 1) * QL_GROUP] += w->entering[f];
    for (enum ql_mark mark = QL_QUIET; mark < QL_MARKS; mark++) {
        const bool climbs = is_admitted(w, mark);
        QL_EACH_ARC (arc, &w->steps->into[mark], f)
            if (arc->to != f && (mark == QL_QUIET || climbs))
                entry[climbs ? QL_GROUP : 0] += arc->rate * w->phases[arc->to].idle;
    }
}

/* Part 3 of an update. With `checked`, returns the largest relative change. */
static double leave_chain(const struct ql_service_walk *w, size_t place, bool checked)
{
    const size_t f = w->order[place];
    const double *visits = w->visits + place % QL_GROUP;
    double *x = values_of(w, f);
    const double idle_change = ql_largest_change(&w->phases[f].idle, visits, 1);
    if (checked)
        memcpy(w->trial, x, w->size * sizeof *x);
    w->phases[f].idle = visits[0];
    for (size_t l = 1; l < ql_start_columns(w->K); l++)
        x[l - 1] = visits[l * QL_GROUP];
    serve(w, f, x, w->inflow + place % QL_GROUP * w->size);
    return checked ? fmax(idle_change, ql_largest_change(w->trial, x, w->size)) : 0;
}

static double update(void *solver, size_t group, bool checked)
{
    const struct ql_service_walk *w = solver;
    const struct ql_skip_free *chains = &w->chains[group];
    const size_t first = group * QL_GROUP;
    const size_t end = ql_min(first + QL_GROUP, w->steps->phases);
    double change = 0;
    memset(w->visits, 0, (chains->top + chains->band) * QL_GROUP * sizeof *w->visits);
    memset(w->trial, 0, w->row * sizeof *w->trial);
    for (size_t place = first; place < end; place++)
        enter_chain(w, place);
    ql_skip_free_solve(chains, w->visits, w->band);
    for (size_t place = first; place < end; place++)
        change = fmax(change, leave_chain(w, place, checked));
    return change;
}

int ql_solve_service_walk(const struct ql_work *work, struct ql_service_walk *walk,
                          struct ql_stopping *stopping)
{
    return ql_sweep(work, update, walk, walk->steps->phases, stopping);
}

/* The steps that one phase spends with a full buffer, and with room. */
static struct ql_walk_packets count_steps(const struct ql_service_walk *w, size_t f)
{
    struct ql_walk_packets steps = {0, w->phases[f].idle};
    for (size_t s = 0; s < w->steps->most; s++) {
        const double *x = values_of(w, f) + s * w->row;
        steps.lost += w->longer[s] * x[w->K - 1];
        steps.kept += w->longer[s] * ql_sum(x, w->K - 1);
    }
    return steps;
}

struct ql_walk_packets ql_count_walk_packets(const struct ql_service_walk *walk)
{
    struct ql_walk_packets packets = {0, 0};
    for (size_t f = 0; f < walk->steps->phases; f++) {
        const struct ql_walk_packets steps = count_steps(walk, f);
        packets.lost += walk->steps->flow[f] * steps.lost;
        packets.kept += walk->steps->flow[f] * steps.kept;
    }
    return packets;
}

/* The start gives each phase its stationary share of the time, and a sweep preserves those shares.
 * So the iteration does not have to wait for the phases to mix, however slowly they change. */
void ql_set_walk_starts(const struct ql_service_walk *walk, struct ql_mat starts,
                        const double *log_pi)
{
    const size_t m = walk->steps->phases;
    for (size_t f = 0; f < m; f++) {
        walk->phases[f].idle = QL_AT(starts, f, 0);
        memcpy(values_of(walk, f), &QL_AT(starts, f, 1), (starts.cols - 1) * sizeof *walk->x);
    }
    for (size_t s = 0; s < walk->steps->most; s++) {
        for (size_t f = 0; f < m; f++) {
            gather(walk, f, s, 1, walk->inflow);
            step(walk, &walk->phases[f], values_of(walk, f) + s * walk->row, walk->inflow);
        }
    }
    for (size_t f = 0; f < m; f++) {
        const struct ql_walk_packets steps = count_steps(walk, f);
        const double time = steps.lost + steps.kept;
        const double factor = time > QL_TINY ? exp(log_pi[f]) / time : 0;
        walk->phases[f].idle *= factor;
        ql_scale(ql_view(values_of(walk, f), 1, walk->size), factor);
    }
}

void ql_get_walk_starts(const struct ql_service_walk *walk, struct ql_mat starts)
{
    for (size_t f = 0; f < walk->steps->phases; f++) {
        QL_AT(starts, f, 0) = walk->phases[f].idle;
        memcpy(&QL_AT(starts, f, 1), values_of(walk, f), (starts.cols - 1) * sizeof *walk->x);
    }
}
