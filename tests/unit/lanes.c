/* The lanes answer a sweep of replays from one pass through the trace. */
#include "base/memo.h"
#include "check.h"
#include "numeric/simd.h"
#include "qloss-sim/engine/sim.h"

#include <math.h>

/* The sweep fills the lanes twice, and then in part. */
enum { PACKETS = 2000, POINTS = 2 * QL_SIDE_BY_SIDE + 3 };

struct sweep {
    struct qloss_queue queues[POINTS];
    struct ql_sim sims[POINTS];
    size_t current; /* the point that is being simulated */
    size_t peeks;   /* the later points that have been handed to the simulator */
};

static bool peek_next_point(void *context, size_t ahead, struct ql_sim *later)
{
    struct sweep *sweep = context;
    if (sweep->current + ahead >= POINTS)
        return false;
    sweep->peeks++;
    *later = sweep->sims[sweep->current + ahead];
    return true;
}

/* One packet a second on average. */
static void random_trace(struct ql_trace *trace)
{
    *trace = (struct ql_trace){
        .serial = 1, .packets = PACKETS, .store = {.size = sizeof(struct ql_packet)}};
    for (size_t i = 0; i < PACKETS; i++) {
        const struct ql_packet packet = {.gap = i > 0 ? uniform(0, 2) : 0};
        trace->duration += packet.gap;
        CHECK_OK(ql_store_add(&arena, &trace->store, &packet, sizeof packet));
    }
}

/* Every queue is overloaded, and each has its own K and mu, so each has its own loss. */
static void plan_sweep(struct sweep *sweep, const struct ql_trace *trace)
{
    *sweep = (struct sweep){0};
    for (size_t i = 0; i < POINTS; i++) {
        struct qloss_queue *queue = &sweep->queues[i];
        *queue = (struct qloss_queue){
            .mu = 0.5 + 0.01 * (double)i, .K = i + 1, .service = {.law = QLOSS_DET}};
        sweep->sims[i] = (struct ql_sim){.queue = queue,
                                         .replays = {{.trace = trace, .speedup = 1, .size = 1}},
                                         .rules = ql_queue_rules(queue),
                                         .packets = PACKETS,
                                         .confidence = 0.95,
                                         .peek_next_point = peek_next_point,
                                         .context = sweep};
    }
}

/* Lindley's recursion, with the backlog in services. A packet is lost if it finds K packets. */
static double lindley_loss(const struct ql_trace *trace, const struct qloss_queue *queue)
{
    struct ql_trace_view view = {0};
    double backlog = 0;
    double lost = 0;
    CHECK_OK(ql_trace_chunk(&arena, trace, 0, &view));
    for (size_t i = 0; i < view.count; i++) {
        backlog = fmax(backlog - view.packets[i].gap * queue->mu, 0);
        if (ceil(backlog) >= (double)queue->K)
            lost++;
        else
            backlog++;
    }
    return lost / PACKETS;
}

void test_lanes(void)
{
    struct ql_trace trace;
    struct sweep sweep;
    struct ql_memo memo = {0};
    begin_case(0);
    random_trace(&trace);
    plan_sweep(&sweep, &trace);
    arena.memo = &memo;
    for (size_t i = 0; i < POINTS; i++) {
        begin_case((unsigned)i);
        struct ql_sim_result result = {0};
        sweep.current = i;
        sweep.peeks = 0;
        CHECK_OK(ql_simulate(&arena, &sweep.sims[i], &result));
        CHECK_NEAR(result.loss.value, lindley_loss(&trace, &sweep.queues[i]), 1e-12);

        /* A point that replays the trace fills the other lanes with the points after it. Those
         * are then answered from the memo, so they do not look ahead. */
        if (i % QL_SIDE_BY_SIDE == 0)
            CHECK(sweep.peeks == ql_min(QL_SIDE_BY_SIDE, POINTS - i) - 1);
        else
            CHECK(sweep.peeks == 0);
    }
    arena.memo = NULL;
    ql_forget(&memo);
    ql_trace_close(&trace);
}
