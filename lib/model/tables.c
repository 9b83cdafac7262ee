/* Plans and writes the tables that several tools share. See tables.h. */
#include "model/tables.h"
#include "model/gather.h"
#include "params/overrides.h"

#include <math.h>

enum ql_table_kind ql_table_kind(const struct ql_params *params)
{
    if (ql_table_is(params, "loss"))
        return QL_LOSS_TABLE;
    if (ql_table_is(params, "block"))
        return QL_BLOCK_TABLE;
    if (ql_table_is(params, "queue"))
        return QL_QUEUE_TABLE;
    if (ql_table_is(params, "outages"))
        return QL_OUTAGE_TABLE;
    return ql_table_is(params, "runs") ? QL_RUNS_TABLE : QL_TIME_TABLE;
}

const char *ql_block_or_loss(const struct ql_params *params)
{
    return ql_has_block(params) ? "block" : "loss";
}

void ql_plan_n(const struct ql_params *params, struct ql_plan *plan)
{
    if (ql_has(params, KEY_DATA) && !ql_has(params, KEY_N))
        QL_PLAN(plan, COL_N);
}

void ql_plan_counted(const struct ql_params *params, struct ql_plan *plan)
{
    ql_plan_n(params, plan);
    if (ql_table_is(params, "runs"))
        QL_PLAN(plan, COL_KEPT, COL_LOST);
    else if (ql_table_is(params, "time"))
        QL_PLAN(plan, COL_TIME, COL_PACKETS_SEEN, COL_PACKETS_LOST, COL_LOSS);
    else if (ql_table_is(params, "outages"))
        QL_PLAN(plan, COL_TIME, COL_DATE, COL_OUTAGE, COL_PACKETS_LOST);
    else if (ql_table_is(params, "block"))
        QL_PLAN(plan, COL_J, COL_P, COL_TAIL, COL_P_LOW, COL_P_HIGH);
    else
        QL_PLAN(plan, COL_LOSS, COL_LOSS_LOW, COL_LOSS_HIGH, COL_PACKETS_SEEN);
}

static void label_keys(struct ql_plan *plan, const ql_key *keys)
{
    for (; *keys; keys++)
        plan->labelled[*keys] = true;
}

int ql_plan_repaired_runs(const struct ql_params *params, struct ql_plan *plan)
{
    if (!ql_reads_runs(params))
        return QL_BAD_AT(params->work, (struct ql_place){0}, "-t runs",
                         "needs a runs table as the input; pipe in the output of qloss-measure, "
                         "qloss-sim or qloss-gilbert, and give that tool -t runs too");
    QL_PLAN(plan, COL_KEPT, COL_LOST);
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++)
        label_keys(plan, ql_channel_ways[way]);
    label_keys(plan, QL_KEYS(KEY_PACKETS, KEY_SEED, KEY_MAX_RESIDUAL, KEY_MAX_LATENCY));
    label_keys(plan, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY, KEY_STRIDE, KEY_MEAN_BLOCK, KEY_JMAX));
    label_keys(plan, QL_KEYS(KEY_CODE, KEY_COLS, KEY_ROWS, KEY_LAYOUT));
    label_keys(plan, QL_KEYS(KEY_RTT, KEY_LATENCY, KEY_RETRY, KEY_RETURN_LOSS));
    return QLOSS_OK;
}

int ql_check_wait_keys(const struct ql_params *params)
{
    if (ql_table_is(params, "loss"))
        return QLOSS_OK;
    if ((ql_is_operand(params, KEY_DEADLINE) && !ql_has(params, KEY_MAX_LATE)) ||
        ql_is_operand(params, KEY_PERCENTILE))
        return QL_BAD(params, ql_has(params, KEY_DEADLINE) ? KEY_DEADLINE : KEY_PERCENTILE,
                      "its result appears only in the loss table; give -t loss");
    return QLOSS_OK;
}

int ql_plan_waits(const struct ql_params *params, struct ql_plan *plan)
{
    QL_TRY(ql_check_wait_keys(params));
    if (ql_has(params, KEY_DEADLINE) && ql_table_is(params, "loss"))
        QL_PLAN(plan, COL_LATE);
    if (ql_has(params, KEY_PERCENTILE) && ql_table_is(params, "loss"))
        QL_PLAN(plan, COL_PERCENTILE_WAIT);
    const double percentile = ql_value(params, KEY_PERCENTILE);
    if (params->is_first && percentile > 0 && percentile < 1)
        ql_warn(params->work->messages, QL_OF_INPUT,
                "percentile= is on a scale from 0 to 100, so %g gives nearly the shortest wait; "
                "for the 99th percentile, write 99",
                percentile);
    return QLOSS_OK;
}

void ql_set_measures(struct ql_writer *out, const struct qloss_measures *measures)
{
    out->result[COL_LOSS] = measures->loss;
    out->result[COL_LOG10_LOSS] = measures->log10_loss;
    out->result[COL_LOAD] = measures->load;
    out->result[COL_MEAN_QUEUE] = measures->mean_queue;
    out->result[COL_MEAN_WAIT] = measures->mean_wait;
    out->result[COL_MEAN_BURST] = measures->mean_burst;
    out->result[COL_GAP] = measures->gap;
    out->result[COL_TOTAL_LOSS] = measures->total_loss;
    out->result[COL_LATE] = measures->late;
    out->result[COL_PERCENTILE_WAIT] = measures->percentile_wait;
}

int ql_write_block_row(struct ql_writer *out, const struct ql_block *block, size_t j)
{
    out->result[COL_N] = (double)block->n;
    out->result[COL_J] = (double)j;
    out->result[COL_P] = fmin(block->P[j], 1);
    out->result[COL_TAIL] = fmin(block->tail[j], 1);
    return ql_write_row(out);
}

int ql_write_block(struct ql_writer *out, const struct ql_block *block)
{
    for (size_t j = 0; j < block->rows; j++)
        QL_TRY(ql_write_block_row(out, block, j));
    return QLOSS_OK;
}

static int write_run(void *context, struct ql_loss_run run)
{
    struct ql_writer *out = context;
    out->result[COL_KEPT] = (double)run.kept;
    out->result[COL_LOST] = (double)run.lost;
    return ql_write_row(out);
}

struct ql_run_sink ql_runs_table(struct ql_writer *out)
{
    return (struct ql_run_sink){.put = write_run, .context = out};
}

int ql_end_runs_table(struct ql_writer *out)
{
    if (ql_carries(out->params, COL_LEFT_OUT) && out->result[COL_LOST] > 0)
        return write_run(out, (struct ql_loss_run){0, 0});
    return QLOSS_OK;
}

static int write_interval(void *context, const struct ql_interval *interval)
{
    struct ql_writer *out = context;
    out->result[COL_TIME] = interval->time;
    out->result[COL_PACKETS_SEEN] = interval->seen;
    out->result[COL_PACKETS_LOST] = interval->lost;
    out->result[COL_LOSS] = interval->lost / interval->seen;
    out->result[COL_BIT_RATE] = 8 * interval->size / ql_value(out->params, KEY_EVERY);
    out->result[COL_MAX_BYTES] = round(interval->held);
    return ql_write_row(out);
}

struct ql_timeline ql_time_table(struct ql_writer *out)
{
    return (struct ql_timeline){
        .every = ql_value(out->params, KEY_EVERY), .put = write_interval, .context = out};
}
