/* The fast path for replaying a trace that is alone on a link with constant service. sim.c calls it
 * when ql_is_lane() is true.
 *
 * The state of such a queue is one number, its unfinished work, which follows Lindley's recursion.
 * A packet that would wait more than K - 1 service times finds K packets in the system, and is
 * lost. Several points of a sweep run together, one in each SIMD lane. Their results are cached in
 * the work's memo until the sweep reaches them. */
#include "qloss-sim/engine/lanes.h"
#include "base/memo.h"
#include "numeric/simd.h"

#include <string.h>

struct ql_lane {
    double pace;                /* service times per second of the trace */
    double most_wait, deadline; /* in service times */
    struct ql_sums sums;
    double last_departure;
    double offered[QL_SIM_BATCHES], lost[QL_SIM_BATCHES];
};

struct lanes {
    size_t count;
    struct ql_lane lane[QL_SIDE_BY_SIDE];
};

bool ql_is_lane(const struct ql_sim *sim)
{
    const struct ql_replay *flow = &sim->replays[QL_FLOW_SIDE];
    return ql_has_only_limits(&sim->rules) && isinf(sim->rules.size[QL_FLOW_SIDE]) &&
           sim->rules.count[QL_FLOW_SIDE] == sim->queue->K && flow->trace && flow->per_byte == 0 &&
           flow->size == 1 && !ql_background_trace(sim) && sim->queue->classes == 0 &&
           sim->queue->service.law == QLOSS_DET && sim->queue->percentile == 0 &&
           sim->precision == 0 && sim->packets >= flow->trace->packets &&
           flow->trace->packets >= QL_SIM_BATCHES;
}

static struct ql_lane lane_of(const struct ql_sim *sim)
{
    const struct qloss_queue *queue = sim->queue;
    return (struct ql_lane){.pace = queue->mu / sim->replays[QL_FLOW_SIDE].speedup,
                            .most_wait = (double)(queue->K - 1) + QL_TIE,
                            .deadline = queue->deadline * queue->mu + QL_TIE};
}

static void finish(const struct ql_queues *r, size_t k, const struct ql_trace *trace,
                   struct ql_lane *lane)
{
    const double packets = (double)trace->packets;
    lane->last_departure = trace->duration * lane->pace + r->work[k];
    lane->sums =
        (struct ql_sums){.held = r->waited[k] + packets - ql_sum(lane->lost, QL_SIM_BATCHES),
                         .late = r->late[k],
                         .waited = r->waited[k],
                         .bursts = r->bursts[k],
                         .trail = r->trail[k],
                         .longest_burst = r->longest[k],
                         .admitted_size = packets - ql_sum(lane->lost, QL_SIM_BATCHES),
                         .max_queue_size = ceil(r->most_work[k] - QL_TIE),

                         .open_period = (int64_t)r->spell[k],
                         .closed_periods = (int64_t)(packets - r->spell[k]),
                         .closed_squares = r->squares[k]};
}

static int replay_all(struct ql_work *work, const struct ql_trace *trace, struct lanes *all)
{
    struct ql_queues queues = {.count = all->count, .tie = QL_TIE};
    struct ql_trace_view view = {0};
    for (size_t i = 0; i < all->count; i++) {
        queues.pace[i] = all->lane[i].pace;
        queues.most_wait[i] = all->lane[i].most_wait;
        queues.deadline[i] = all->lane[i].deadline;
    }
    for (size_t batch = 0, next = 0; batch < QL_SIM_BATCHES; batch++) {
        const size_t first = next;
        const size_t end = trace->packets * (batch + 1) / QL_SIM_BATCHES;
        while (next < end) {
            const size_t count = ql_min(end - next, QL_CHUNK - next % QL_CHUNK);
            if (next % QL_CHUNK == 0)
                QL_TRY(ql_trace_chunk(work, trace, next / QL_CHUNK, &view));
            ql_simd()->lindley(&queues, &view.packets[next % QL_CHUNK].gap, sizeof *view.packets,
                               count);
            next += count;
        }
        for (size_t i = 0; i < all->count; i++) {
            all->lane[i].offered[batch] = (double)(end - first);
            all->lane[i].lost[batch] = queues.lost[i];
            queues.lost[i] = 0;
        }
        ql_progress(work, (double)(batch + 1) / QL_SIM_BATCHES);
    }
    for (size_t i = 0; i < all->count; i++)
        finish(&queues, i, trace, &all->lane[i]);
    return QLOSS_OK;
}

static int find_lane(struct ql_work *work, const struct ql_sim *sim, struct ql_lane *lane)
{
    const struct ql_trace *trace = ql_flow_trace(sim);

    struct ql_memo_entry *entry =
        work->memo ? ql_recall(work->memo, &trace->serial, sizeof trace->serial) : NULL;
    struct lanes *cached = entry ? entry->value : NULL;
    *lane = lane_of(sim);
    for (const struct ql_lane *old = cached ? cached->lane : NULL;
         cached && old < cached->lane + cached->count; old++) {
        if (old->pace == lane->pace && old->most_wait == lane->most_wait &&
            old->deadline == lane->deadline) {
            *lane = *old;
            return QLOSS_OK;
        }
    }
    struct lanes all = {.count = 1, .lane = {*lane}};
    for (struct ql_sim later; entry && sim->peek_next_point && all.count < QL_SIDE_BY_SIDE &&
                              sim->peek_next_point(sim->context, all.count, &later) &&
                              later.replays[QL_FLOW_SIDE].trace == trace && ql_is_lane(&later);)
        all.lane[all.count++] = lane_of(&later);
    QL_TRY(replay_all(work, trace, &all));
    *lane = all.lane[0];
    if (entry && !cached && !(entry->value = ql_alloc(&entry->work, 1, sizeof all)))
        return QL_FAIL(work, QLOSS_ENOMEM, "%s", entry->work.note);
    if (entry)
        memcpy(entry->value, &all, sizeof all);
    return QLOSS_OK;
}

int ql_replay_lane(struct ql_run *run)
{
    struct ql_lane lane;
    QL_TRY(find_lane(run->work, run->sim, &lane));
    run->sums = lane.sums;
    run->ports->last_departure = lane.last_departure;
    run->offered = ql_flow_trace(run->sim)->packets;
    memcpy(run->tally.offered, lane.offered, sizeof lane.offered);
    memcpy(run->tally.lost, lane.lost, sizeof lane.lost);
    return QLOSS_OK;
}
