/* Follows a flow's packets to get its pattern of losses, and then measures that pattern. See
 * measurement.h. */
#include "qloss-measure/measurement.h"
#include "qloss-measure/explanation.h"

/* Goes through the task's packets in the order in which they were sent. */
static int follow_packets(struct ql_work *work, const struct measure_task *task,
                          struct ql_history *history)
{
    history->playout = task->playout;
    history->interval = task->interval;
    if (!task->flow)
        return ql_follow_pattern(work, task->runs, history);
    QL_TRY(ql_follow_sequence(work, &task->flow->sequence, history));
    ql_explain_losses(work->messages, task, history);
    return QLOSS_OK;
}

/* Sets the pattern of losses, and the results that depend on when the packets came. */
static int find_pattern(struct ql_work *work, const struct measure_task *task,
                        struct measure_result *result)
{
    struct ql_run_sink sink = ql_pattern_sink(work, &result->flow_pattern);
    struct ql_history history = {.runs = task->flow ? &sink : NULL};
    QL_TRY(follow_packets(work, task, &history));
    result->pattern = task->flow ? &result->flow_pattern : task->runs;
    result->duration = history.duration;
    result->max_outage = history.max_outage;
    result->discarded = (double)history.lost[QL_BY_PLAYOUT];
    return QLOSS_OK;
}

static int measure_delays(struct ql_work *work, const struct measure_task *task,
                          struct measure_result *result)
{
    const struct ql_flow *flow = task->flow;
    result->mean_rtt = result->max_rtt = result->percentile_rtt = NAN;
    result->jitter = flow ? flow->jitter : NAN;
    result->max_jitter = flow ? flow->max_jitter : NAN;
    if (!flow || flow->sequence.transits == 0 || flow->has_rtp_delays)
        return QLOSS_OK;
    const struct ql_sequence *s = &flow->sequence;
    result->mean_rtt = s->transit_sum / s->transits;
    result->max_rtt = s->max_transit;
    if (s->jitter.count > 0) {
        result->jitter = s->jitter.sum / s->jitter.count;
        result->max_jitter = s->jitter.max;
    }
    if (isnan(task->percentile))
        return QLOSS_OK;
    return ql_transit_percentile(work, &s->receipts, s->transits, task->percentile,
                                 &result->percentile_rtt);
}

static int measure_blocks(struct ql_work *work, double confidence, struct measure_result *result)
{
    struct ql_block *block = result->block;
    result->P_low = ql_doubles(work, block->room);
    result->P_high = ql_doubles(work, block->room);
    if (work->failed)
        return QLOSS_ENOMEM;
    const double cluster = result->losses.cluster + (double)(block->n * block->stride);
    return ql_tally_table(work, &result->losses.tally, confidence, cluster, block, result->P_low,
                          result->P_high);
}

int ql_measure_losses(struct ql_work *work, const struct measure_task *task,
                      struct measure_result *result)
{
    QL_TRY(find_pattern(work, task, result));
    if (task->table == QL_RUNS_TABLE)
        return QLOSS_OK;
    if (task->optional && task->table == QL_BLOCK_TABLE &&
        result->pattern->packets < ql_block_span(&task->block)) {
        ql_warn(work->messages, QL_OF_POINT,
                "a stream with too few packets for one block is left out of the block table; use "
                "-t loss to see that stream");
        result->left_out = true;
        return QLOSS_OK;
    }
    QL_TRY(ql_new_block(work, &task->block, &result->block));
    QL_TRY(ql_measure_pattern(work, result->pattern, result->block, task->confidence,
                              &result->losses));
    if (result->block && task->table == QL_BLOCK_TABLE)
        return measure_blocks(work, task->confidence, result);
    return measure_delays(work, task, result);
}

void ql_free_measure_result(struct measure_result *result)
{
    ql_store_free(&result->flow_pattern.runs);
}

int ql_measure_intervals(struct ql_work *work, const struct measure_task *task,
                         struct ql_timeline *timeline, struct ql_delay_totals *delays)
{
    return follow_packets(work, task, &(struct ql_history){.timeline = timeline, .delays = delays});
}

int ql_measure_outages(struct ql_work *work, const struct measure_task *task,
                       struct ql_outage_sink *outages)
{
    return follow_packets(work, task, &(struct ql_history){.outages = outages});
}
