/* qloss-gilbert: a Markov loss channel, such as the Gilbert-Elliott model. It gives the channel's
 * loss and P(j,n) exactly, or draws a random pattern of losses from it. */
#include "model/channels.h"
#include "model/netem.h"
#include "model/tables.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_CHANNEL_KEYS,
    QL_USE(N),
    QL_USE(STRIDE),
    QL_USE(DATA),
    QL_USE_AS(PARITY, "parity packets in an FEC block [count; default 0]"),
    QL_USE(MEAN_BLOCK),
    QL_USE(JMAX),
    QL_USE_AS(LAMBDA, "data packet rate; needed for mean_outage=, and for qloss-fec to compute "
                      "the latency [packets/s]"),
    QL_USE_AS(PACKET, "packet size; needed only if lambda= is in bit/s [bytes]"),
    QL_USE_AS(PACKETS, "length of the random loss sequence; for -t runs [count; default 1e+07]"),
    QL_USE(SEED),
    QL_END_OF_KEYS,
};

struct question {
    struct ql_channel channel;
    const char *netem; /* as it was given, or NULL */
    enum ql_table_kind table;
    struct ql_code code;
    struct ql_block block;
    size_t packets, seed; /* for the runs table */
};

struct answer {
    struct qloss_measures measures;
    struct ql_block *block; /* or NULL */
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    size_t states = 2;
    const char *netem = ql_text(params, KEY_NETEM);
    if (ql_has(params, KEY_DROPS))
        ql_vector(params, KEY_DROPS, 0, &states);
    ql_plan_n(params, plan);
    if (ql_table_is(params, "runs"))
        QL_PLAN(plan, COL_KEPT, COL_LOST);
    else if (ql_table_is(params, "block"))
        QL_PLAN(plan, COL_J, COL_P, COL_TAIL);
    else
        QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_MEAN_BURST);
    if (ql_table_is(params, "loss") && (states == 2 || netem))
        QL_PLAN(plan, COL_NETEM);
    if (ql_table_is(params, "loss") && ql_has_block(params))
        QL_PLAN(plan, COL_BLOCK_LOSS);
    if (!ql_table_is(params, "runs") &&
        (ql_is_operand(params, KEY_PACKETS) || ql_is_operand(params, KEY_SEED)))
        return QL_BAD(params, ql_has(params, KEY_PACKETS) ? KEY_PACKETS : KEY_SEED,
                      "applies only to -t runs, which draws a random loss sequence; the other "
                      "tables are computed exactly");
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct question *question = model;
    QL_TRY(ql_read_channel(params, &question->channel));
    QL_TRY(ql_read_code(params, &question->code));
    question->netem = ql_text(params, KEY_NETEM);
    question->table = ql_table_kind(params);
    question->packets = ql_count(params, KEY_PACKETS);
    question->seed = ql_count(params, KEY_SEED);
    return ql_read_block(params, &question->code, &question->block);
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct question *question = model;
    struct answer *answer = result;
    if (question->table == QL_RUNS_TABLE)
        return QLOSS_OK; /* the runs are drawn as they are written */
    QL_TRY(ql_new_block(work, &question->block, &answer->block));
    if (answer->block)
        QL_TRY(ql_channel_block(work, &question->channel, answer->block));
    if (question->table == QL_LOSS_TABLE)
        QL_TRY(ql_channel_measures(work, &question->channel, &answer->measures));
    return QLOSS_OK;
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct question *question = model;
    const struct answer *answer = result;
    out->result[COL_N] = (double)question->code.n;
    if (question->table == QL_RUNS_TABLE) {
        struct ql_run_sink sink = ql_runs_table(out);
        return ql_channel_runs(out->work, &question->channel, question->packets, question->seed,
                               &sink);
    }
    if (question->table == QL_BLOCK_TABLE)
        return ql_write_block(out, answer->block);
    ql_set_measures(out, &answer->measures);
    if (answer->block)
        out->result[COL_BLOCK_LOSS] = fmin(answer->block->tail[question->code.parity], 1);
    out->text[COL_NETEM] = question->netem;
    if (question->channel.states == 2)
        QL_TRY(ql_set_netem(out, &question->channel));
    return ql_write_row(out);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "gilbert",
        .summary = "Computes loss statistics for a Gilbert-Elliott (Markov) model of bursty loss, "
                   "as used by netem. It prints the loss rate, the probability P(j,n) of j losses "
                   "in n packets, or a random loss sequence.",
        .examples = {{"The probability of j losses in 10 packets",
                      "qloss-gilbert -n loss=2% mean_burst=3 n=10"},
                     {"The netem settings for 2% loss in bursts of 3 packets",
                      "qloss-gilbert -n loss=2% mean_burst=3 -c netem"}},
        .common_keys = "loss|mean_burst|netem|to_bad|to_good|n|packets|seed",
        .keys = keys,
        .tables = "loss|block|runs",
        .default_table = ql_block_or_loss,
        .flags = QL_READS_TOOL_ROWS | QL_FRACTIONAL_K,
        .plan = plan_columns,
        .model_size = sizeof(struct question),
        .result_size = sizeof(struct answer),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
    };
    return ql_filter(&tool, argc, argv);
}
