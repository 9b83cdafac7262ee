/* Generates the packets of the modelled sources and of the replayed traces, and merges them in
 * order of time. TCP's packets come from tcp.c instead. run.c reads the arrivals in batches. */
#include "qloss-sim/engine/arrivals.h"
#include "numeric/random.h"
#include "qloss-sim/engine/limits.h"
#include "traffic/source.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>

enum { OFF, ON }; /* the states of a source with fixed durations */

/* Counts the sources of one class that are in one state. The cells of a class are adjacent, in
 * order of state. */
struct cell {
    const struct qloss_source *source;
    size_t state;
    unsigned count;
    double rate, exit; /* packet rate and exit rate of one source; a transition that sends a packet
                          counts as an exit */
};

/* An emitter is a stream of packets from one class, one source, all the synchronised sources or one
 * trace. A modelled emitter sends a packet each time the integral of its rate has grown by an
 * amount called the credit. The credit is 1, or exponentially distributed for Poisson packets. */
struct ql_emitter {
    bool is_trace; /* it replays a trace, and has no cells and no law */
    struct cell *cells;
    size_t cell_count, link;
    bool background, poisson;
    bool steady;         /* all its classes are steady; see ql_is_steady() */
    double pareto_shape; /* the shape parameter, if the durations are QL_PARETO */
    const struct ql_emission_law *law;
    double size;
    double rate, exit; /* the totals over its cells */
    double change_at;  /* when one of its sources next changes its state */
    uint64_t unsent;   /* the packets that remain of a single burst; otherwise 0 */
};

static void sum_rates(struct ql_emitter *e)
{
    e->rate = e->exit = 0;
    for (size_t i = 0; i < e->cell_count; i++) {
        e->rate += e->cells[i].count * e->cells[i].rate;
        e->exit += e->cells[i].count * e->cells[i].exit;
    }
}

/* Draws the time until the next change of state. With `under_way`, it draws the residual time of a
 * sojourn that began before the simulation. */
static double draw_sojourn(const struct ql_emitter *e, const gsl_rng *random, bool under_way)
{
    if (e->exit == 0)
        return INFINITY;
    if (e->law->durations == QL_FIXED)
        return 1 / e->exit;
    if (e->law->durations == QL_EXPONENTIAL)
        return ql_exponential(random) / e->exit;
    const double shortest = (e->pareto_shape - 1) / (e->pareto_shape * e->exit);
    if (!under_way)
        return gsl_ran_pareto(random, e->pareto_shape, shortest);
    return gsl_rng_uniform(random) * e->pareto_shape > 1
               ? shortest * gsl_rng_uniform(random)
               : gsl_ran_pareto(random, e->pareto_shape - 1, shortest);
}

/* Moves one source to a new state. Returns true if the transition sends a packet. */
static bool change_state(struct ql_emitter *e, const gsl_rng *random, double mu)
{
    double left = gsl_rng_uniform(random) * e->exit;
    struct cell *from = e->cells;
    for (size_t i = 0; i < e->cell_count && left >= 0; i++) {
        if (e->cells[i].count && e->cells[i].exit > 0)
            from = &e->cells[i];
        left -= e->cells[i].count * e->cells[i].exit;
    }
    const struct qloss_source *source = from->source;
    size_t to = from->state;
    bool sends = false;
    left = source->phases > 2 || source->D1 ? gsl_rng_uniform(random) * from->exit * mu : 0;
    /* The silent transitions come first, and then those that send a packet. */
    for (size_t i = 0; i < (source->D1 ? 2 : 1) * source->phases && left >= 0; i++) {
        const size_t b = i % source->phases;
        const bool silent = i < source->phases;
        const double rate =
            silent ? ql_switching(source, from->state, b) : ql_sending(source, from->state, b);
        if (rate > 0) {
            to = b;
            sends = !silent;
        }
        left -= rate;
    }
    from->count--;
    struct cell *of_class = from - from->state;
    of_class[to].count++;
    sum_rates(e);
    e->change_at += draw_sojourn(e, random, false);
    return sends;
}

static double emit_after(const struct ql_arrivals *a, struct ql_emitter *e, double time,
                         double credit)
{
    for (;;) {
        const double next = time + credit / e->rate;
        if (next <= e->change_at)
            return next;
        credit = fmax(credit - e->rate * (e->change_at - time), 0);
        time = e->change_at;
        if (change_state(e, a->random, a->sim->queue->mu))
            return time;
    }
}

/* Appends `count` sources of a class to the emitter, whose cells have room. */
static void add_sources(const struct ql_arrivals *a, struct ql_emitter *e, size_t c, size_t count,
                        const double *law, unsigned *drawn)
{
    const struct qloss_source *source = &a->sim->queue->sources[c];
    const double mu = a->sim->queue->mu;
    e->steady = (e->cell_count == 0 || e->steady) && ql_is_steady(a->sim, c);
    gsl_ran_multinomial(a->random, source->phases, (unsigned)count, law, drawn);
    for (size_t state = 0; state < source->phases; state++) {
        struct cell *cell = &e->cells[e->cell_count++];
        *cell = (struct cell){.source = source, .state = state, .count = drawn[state]};
        if (source->D1)
            cell->exit = ql_phase_rate(source, state) / mu;
        else
            cell->rate = source->rates[state] / mu;
        for (size_t b = 0; b < source->phases; b++)
            cell->exit += ql_switching(source, state, b) / mu;
    }
    e->background = source->background;
    e->size = a->sim->laws[c].size;
    e->poisson = a->sim->laws[c].emission == QL_POISSON;
    e->law = &a->sim->laws[c];
    e->pareto_shape = 3 - 2 * a->sim->hurst;
    e->unsent = e->law->single_burst;
}

/* Returns the number of emitters that class c needs. Sources with non-exponential durations or
 * periodic packets need one each. */
static size_t emitter_count(const struct ql_sim *sim, size_t c)
{
    if (sim->laws[c].tcp)
        return 0;
    return sim->laws[c].durations != QL_EXPONENTIAL || sim->laws[c].emission == QL_PERIODIC
               ? ql_source_count(&sim->queue->sources[c])
               : 1;
}

static int add_link(struct ql_arrivals *a, size_t link, size_t states, size_t *count)
{
    const struct qloss_queue *queue = a->sim->queue;
    /* The emitters that synchronised sources share, in the flow and in the background. */
    struct ql_emitter *together[QL_SIDES] = {NULL, NULL};
    double *law = ql_doubles(a->work, states);
    unsigned *drawn = ql_alloc(a->work, states, sizeof *drawn);
    for (size_t c = 0; c < queue->classes; c++) {
        const struct qloss_source *source = &queue->sources[c];
        const bool synchronized = a->sim->laws[c].emission == QL_SYNCHRONIZED;
        const size_t emitters = emitter_count(a->sim, c);
        struct cell *cells =
            ql_alloc(a->work, synchronized ? states : emitters * source->phases, sizeof *cells);
        if (!cells)
            return QLOSS_ENOMEM;
        QL_TRY(ql_source_law(a->work, source, law));
        struct ql_emitter **shared = &together[source->background != 0];
        for (size_t i = 0; i < emitters; i++) {
            struct ql_emitter *e = synchronized ? *shared : NULL;
            if (!e) {
                e = &a->emitters[(*count)++];
                *e = (struct ql_emitter){.cells = cells + i * source->phases, .link = link};
                if (synchronized)
                    *shared = e;
            }
            add_sources(a, e, c, ql_source_count(source) / emitters, law, drawn);
        }
    }
    return QLOSS_OK;
}

static bool has_period(const struct ql_emitter *e)
{
    return !e->is_trace && e->law->durations == QL_FIXED;
}

static double period_of(const struct ql_emitter *e)
{
    if (!has_period(e))
        return 0;
    return 1 / e->cells[OFF].exit + 1 / e->cells[ON].exit;
}

/* Places an on/off source with fixed durations at a random offset in its period, and stores that in
 * *offset. Sources that start together reuse the offset of the previous source. */
static void draw_offset(const struct ql_arrivals *a, struct ql_emitter *e, double time,
                        double *offset)
{
    const double on = 1 / e->cells[ON].exit;
    if (!e->law->together || e == a->emitters || e[-1].law != e->law || e[-1].link != e->link)
        *offset = period_of(e) * gsl_rng_uniform(a->random);
    e->cells[OFF].count = *offset >= on;
    e->cells[ON].count = *offset < on;
    sum_rates(e);
    e->change_at = time + (*offset < on ? on : period_of(e)) - *offset;
}

static double first_credit(const struct ql_arrivals *a, const struct ql_emitter *e)
{
    /* A single burst starts at time 0. Repeated bursts that start together must stay in step. */
    if (e->law->single_burst)
        return 0;
    if (e->law->in_bursts)
        return 0.5;

    /* The queue is longest if all sources send at once, just as the stall at time 0 begins. */
    if (a->sim->worst_offsets)
        return e->steady ? 0 : 0.5;
    return e->poisson ? ql_exponential(a->random) : gsl_rng_uniform_pos(a->random);
}

static int by_index(const void *a, const void *b)
{
    const size_t i = ((const struct ql_event *)a)->index;
    const size_t j = ((const struct ql_event *)b)->index;
    return (i > j) - (i < j);
}

static void redraw_offsets(struct ql_arrivals *a, double time)
{
    const size_t count = a->heap.count;
    double offset = 0;
    qsort(a->heap.events, count, sizeof *a->heap.events, by_index);
    for (a->heap.count = 0; a->heap.count < count;) {
        struct ql_event event = a->heap.events[a->heap.count];
        struct ql_emitter *e = &a->emitters[event.index];
        if (has_period(e))
            draw_offset(a, e, time, &offset);
        if (e->steady) {
            e->change_at = INFINITY; /* its state makes no difference */
            event.time = time + a->plan.silence + (first_credit(a, e) - a->plan.refills) / e->rate;
        } else if (has_period(e)) {
            event.time = emit_after(a, e, time, first_credit(a, e));
        }
        ql_heap_push(a->work, &a->heap, event);
    }
    a->drawn_at = time;
}

void ql_follow_plan(struct ql_arrivals *a, const struct ql_offset_plan *plan)
{
    a->plan = *plan;
    if (!plan->redraws)
        return;
    a->paused = plan->pause > 0;
    a->pause_changes_at = a->paused ? plan->pause : plan->counted;
    if (plan->silence > 0)
        redraw_offsets(a, 0);
}

static struct ql_arrival pause_or_resume(struct ql_arrivals *a)
{
    const struct ql_arrival mark = {.time = a->pause_changes_at,
                                    .pause_length = a->plan.pause,
                                    .kind = a->paused ? QL_RESUME : QL_PAUSE};
    a->paused = !a->paused;
    a->pause_changes_at += a->paused ? a->plan.pause : a->plan.counted;
    if (a->paused)
        redraw_offsets(a, mark.time);
    return mark;
}

static bool sends_ever(struct ql_work *work, const struct qloss_source *source)
{
    double rate = 0;
    return ql_source_rate(work, source, &rate) == QLOSS_OK && rate > 0;
}

int ql_arrivals_new(struct ql_work *work, const struct ql_sim *sim, size_t links,
                    const gsl_rng *random, struct ql_arrivals *arrivals)
{
    *arrivals = (struct ql_arrivals){
        .work = work, .sim = sim, .random = random, .pause_changes_at = INFINITY};
    arrivals->loops = ql_flow_trace(sim) || ql_has_tcp(sim, false);
    size_t max_emitters = QL_SIDES; /* for the traces */
    size_t states = 0;
    for (size_t c = 0; c < sim->queue->classes; c++) {
        max_emitters += emitter_count(sim, c) * links;
        states += sim->queue->sources[c].phases;
    }
    arrivals->emitters = ql_alloc(work, max_emitters, sizeof *arrivals->emitters);
    arrivals->heap =
        (struct ql_heap){.events = ql_alloc(work, max_emitters, sizeof *arrivals->heap.events),
                         .capacity = max_emitters};
    if (work->failed)
        return QLOSS_ENOMEM;
    size_t count = 0;
    double offset = 0;
    for (size_t link = 0; link < links; link++)
        QL_TRY(add_link(arrivals, link, states, &count));
    for (size_t i = 0; i < count; i++) {
        struct ql_emitter *e = &arrivals->emitters[i];
        bool sends = false;
        for (size_t k = 0; k < e->cell_count; k++)
            sends = sends || e->cells[k].rate > 0 ||
                    (e->cells[k].source->D1 && e->cells[k].count > 0 &&
                     sends_ever(work, e->cells[k].source));
        sum_rates(e);
        e->change_at = draw_sojourn(e, random, true);
        if (has_period(e))
            draw_offset(arrivals, e, 0, &offset);
        const double credit = first_credit(arrivals, e);
        ql_heap_push(
            work, &arrivals->heap,
            (struct ql_event){.time = sends ? emit_after(arrivals, e, 0, credit) : INFINITY,
                              .index = i});
    }
    for (size_t side = QL_FLOW_SIDE; side < QL_SIDES; side++) {
        if (!sim->replays[side].trace)
            continue;
        arrivals->emitters[count] = (struct ql_emitter){.is_trace = true,
                                                        .background = side == QL_BACKGROUND_SIDE,
                                                        .size = sim->replays[side].size};
        ql_heap_push(work, &arrivals->heap, (struct ql_event){.time = 0, .index = count++});
        QL_TRY(ql_trace_chunk(work, sim->replays[side].trace, 0, &arrivals->view[side]));
    }
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

/* Sets the size of the trace's current packet, and returns the time of the next packet. A
 * background trace that loops starts again one mean gap after its end. */
static double replay(struct ql_arrivals *a, size_t side, double time, struct ql_arrival *packet)
{
    const struct ql_replay *r = &a->sim->replays[side];
    struct ql_trace_view *view = &a->view[side];
    if (r->per_byte > 0) {
        packet->size =
            (view->packets[a->replayed[side] % QL_CHUNK].size + r->framing) * r->per_byte;
        packet->draw_service = false;
        packet->replayed = true;
    }
    const size_t next = a->replayed[side] =
        a->replayed[side] + 1 < r->trace->packets ? a->replayed[side] + 1 : 0;
    if (next % QL_CHUNK == 0)
        a->status = ql_trace_chunk(a->work, r->trace, next / QL_CHUNK, view);
    a->ended = a->status != QLOSS_OK || (next == 0 && (side == QL_FLOW_SIDE || !a->loops));
    if (a->ended)
        return INFINITY;
    const double gap = next ? view->packets[next % QL_CHUNK].gap : 1 / ql_trace_rate(r->trace);
    return time + gap * (a->sim->queue->mu / r->speedup);
}

size_t ql_arrivals_next(struct ql_arrivals *arrivals, struct ql_arrival *out, size_t count)
{
    size_t i = 0;
    for (; i < count && !arrivals->ended; i++) {
        struct ql_event event = arrivals->heap.count > 0 ? arrivals->heap.events[0]
                                                         : (struct ql_event){.time = INFINITY};
        if (event.time >= arrivals->pause_changes_at) {
            out[i] = isinf(arrivals->pause_changes_at) ? (struct ql_arrival){.time = INFINITY}
                                                       : pause_or_resume(arrivals);
            continue;
        }
        struct ql_emitter *e = &arrivals->emitters[event.index];

        /* A packet that refills the buffer is due before its draw, and is sent at the draw. */
        const double time = event.time < arrivals->drawn_at ? arrivals->drawn_at : event.time;
        out[i] = (struct ql_arrival){.time = time,
                                     .size = e->size,
                                     .draw_service = true,
                                     .link = (uint16_t)e->link,
                                     .background = e->background};
        if (e->is_trace) {
            event.time = replay(arrivals, e->background, event.time, &out[i]);
        } else if (e->unsent > 0) {
            e->unsent--;
            event.time =
                e->unsent > 0 ? (double)(e->law->single_burst - e->unsent) / e->rate : INFINITY;
        } else {
            const double credit = e->poisson ? ql_exponential(arrivals->random) : 1;
            event.time = emit_after(arrivals, e, event.time, credit);
        }
        if (arrivals->heap.count == 1)
            arrivals->heap.events[0] = event;
        else
            ql_heap_replace_first(&arrivals->heap, event);
    }
    return i;
}

void ql_arrivals_rebase(struct ql_arrivals *arrivals, double by)
{
    arrivals->pause_changes_at -= by;
    arrivals->drawn_at -= by;
    ql_heap_rebase(&arrivals->heap, by);
    for (size_t i = 0; i < arrivals->heap.count; i++)
        arrivals->emitters[i].change_at -= by;
}
