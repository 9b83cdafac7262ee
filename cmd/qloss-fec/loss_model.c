/* Checks whether a loss model or an input table gives the losses, and computes a model's P(j,n). */
#include "loss_model.h"
#include "block/independent.h"
#include "model/code.h"
#include "model/gather.h"
#include "params/overrides.h"

/* The first key of a loss model that the record gives, or 0. */
static ql_key model_key_in(const struct ql_record *record)
{
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++)
        for (const ql_key *key = ql_channel_ways[way]; *key; key++)
            if (ql_field_of(record, *key))
                return *key;
    return KEY_NONE;
}

static bool carries_results(const struct ql_params *params)
{
    for (ql_column column = 1; column < COL_COUNT; column++)
        if (ql_carries(params, column))
            return true;
    return false;
}

/* A table that was made with mean_outage= holds only for the packet spacing that it was made for.
 */
static void warn_of_spacing(const struct ql_params *params)
{
    if (!ql_has(params, KEY_MEAN_OUTAGE) || !ql_field_of(params->record, KEY_LAMBDA))
        return;
    if (ql_first_operand(params, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY, KEY_COLS, KEY_LAMBDA)))
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the input was computed from mean_outage= at one packet rate, and does not follow "
                "the code or the lambda= given here; give data=, parity= and lambda= together with "
                "mean_outage=, or for a matrix, include its parity packets in that lambda=");
}

int ql_refuse_loss_table(const struct ql_params *params)
{
    if (params->schema->gathered || !carries_results(params))
        return QLOSS_OK;

    /* The tools that count packets can also write a runs table. */
    if (ql_carries(params, COL_PACKETS_LOST))
        return QL_FAIL(params->work, QLOSS_EINVAL,
                       "-t runs is missing from the previous command; a loss rate does not say "
                       "which packets were lost");
    return QL_FAIL(
        params->work, QLOSS_EINVAL,
        "a loss rate does not say which packets were lost; give -t runs to "
        "qloss-measure or qloss-sim, or data= and parity= to a tool that solves a model; "
        "pass a fitted model or a table of loss models through qloss-gilbert first");
}

int ql_check_loss_source(const struct ql_params *params)
{
    const ql_key operand = model_key_in(params->schema->operands);
    if (params->schema->gathered && operand)
        return QL_FAIL(params->work, QLOSS_EINVAL,
                       "%s: the input table already gives the losses; remove %s=, or give -n to "
                       "ignore the input",
                       ql_keys[operand].name, ql_keys[operand].name);
    if (params->schema->gathered) {
        warn_of_spacing(params);
        return QLOSS_OK;
    }
    if (!operand && !model_key_in(params->record))
        return QL_FAIL(params->work, QLOSS_EINVAL,
                       "no losses are given; give loss=, with mean_burst= if the losses come in "
                       "bursts, or pipe in a block table or a runs table (-t runs); with a pipe, "
                       "do not give -n to qloss-fec, because -n ignores the pipe");
    return QLOSS_OK;
}

int ql_model_table(struct ql_work *work, const struct ql_channel *channel,
                   const struct ql_block *shape, const struct ql_block **table)
{
    struct ql_block *block = NULL;
    QL_TRY(ql_new_block(work, shape, &block));
    *table = block;
    if (channel->states > 1)
        return ql_channel_block(work, channel, block);
    block->rows = block->room;
    ql_independent((struct ql_chance){channel->drop[0], channel->keep[0]}, block);
    return QLOSS_OK;
}
