#include "model/model.h"
#include "model/tables.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(LOSS),
    QL_USE(MEAN_BURST),
    QL_USE(TO_BAD),
    QL_USE(TO_GOOD),
    QL_USE(DROP_BAD),
    QL_USE(DROP_GOOD),
    QL_USE_AS(TRANSITIONS, "chances of each next state, row by row [matrix]"),
    QL_USE(DROPS),
    QL_USE(NETEM),
    QL_USE(N),
    QL_USE(STRIDE),
    QL_USE(DATA),
    QL_USE_AS(PARITY, "parity packets in it [count; default 0]"),
    QL_USE(MEAN_BLOCK),
    QL_USE(JMAX),
    QL_USE_AS(LAMBDA, "data packets a second, carried for qloss-fec [packets/s]"),
    QL_USE_AS(PACKET, "for a lambda in bit/s [bytes]"),
    QL_USE_AS(PACKETS, "-t runs: how many to draw [count; default 1e7]"),
    QL_USE(SEED),
    QL_END_OF_KEYS,
};

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    size_t states = 2;
    const char *netem = ql_text(point, KEY_NETEM);
    if (ql_has(point, KEY_DROPS))
        ql_vector(point, KEY_DROPS, 0, &states);
    ql_plan_n(point, columns);
    if (ql_table_is(point, "runs"))
        QL_PLAN(columns, COL_KEPT, COL_LOST);
    else if (ql_table_is(point, "block"))
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL);
    else
        QL_PLAN(columns, COL_LOSS, COL_LOG10_LOSS, COL_MEAN_BURST);
    if (ql_table_is(point, "loss") && (states == 2 || netem))
        QL_PLAN(columns, COL_NETEM);
    if (ql_table_is(point, "loss") && ql_has_block(point))
        QL_PLAN(columns, COL_BLOCK_LOSS);
    if (!ql_table_is(point, "runs") &&
        (ql_is_operand(point, KEY_PACKETS) || ql_is_operand(point, KEY_SEED)))
        return QL_BAD(point, ql_has(point, KEY_PACKETS) ? KEY_PACKETS : KEY_SEED,
                      "is for -t runs; the other tables are exact");
    return QLOSS_OK;
}

static int write_loss(struct ql_point *point, const struct ql_channel *channel)
{
    struct qloss_measures measures;
    QL_TRY(ql_channel_measures(&point->work, channel, &measures));
    ql_put_measures(point, &measures);
    point->long_result[COL_NETEM].text = ql_text(point, KEY_NETEM);
    if (channel->states == 2)
        QL_TRY(ql_put_netem(point, channel));
    return ql_row(point);
}

static int answer(struct ql_point *point)
{
    struct ql_channel channel;
    struct ql_code code;
    struct ql_block *block = NULL;
    QL_TRY(ql_read_channel(point, &channel));
    QL_TRY(ql_read_code(point, &code));
    QL_TRY(ql_read_block(point, &code, &block));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    point->result[COL_N] = (double)code.n;
    if (ql_table_is(point, "runs")) {
        struct ql_run_sink sink = ql_runs_table(point);
        return ql_channel_runs(&point->work, &channel, ql_count(point, KEY_PACKETS),
                               ql_count(point, KEY_SEED), &sink);
    }
    if (block)
        QL_TRY(ql_channel_block(&point->work, &channel, block));
    point->result[COL_BLOCK_LOSS] = block ? fmin(block->tail[code.parity], 1) : 0;
    if (!block || ql_table_is(point, "loss"))
        return write_loss(point, &channel);
    for (size_t j = 0; j < block->rows; j++)
        QL_TRY(ql_block_row(point, block, j));
    return QLOSS_OK;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "gilbert",
        .summary = "A Markov loss channel: its loss, the losses in a block, or a pattern of them.",
        .example = "qloss-gilbert -n loss=2% mean_burst=3 data=10 parity=0:6 | qloss-fec",
        .keys = keys,
        .tables = "loss|block|runs",
        .table = ql_block_or_loss,
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
