/* Fits a Markov loss channel to a block table or a runs table. The methods are in
 * channel/block_table.c and lib/channel/fit.c. qloss-fit.c calls this. */
#include "channel/fit.h"
#include "model/gather.h"
#include "model/netem.h"
#include "qloss-fit/channel/block_table.h"
#include "qloss-fit/fits.h"

#include <math.h>

enum { FEW_BURSTS = 20 };
enum { GOOD, BAD, TWO_STATES }; /* the states of a Gilbert-Elliott channel */

static size_t states_of(const struct ql_params *params)
{
    return ql_has(params, KEY_PHASES) ? ql_count(params, KEY_PHASES) : 2;
}

int ql_plan_channel_fit(const struct ql_params *params, struct ql_plan *plan)
{
    if (!params->schema->gathered)
        return QL_BAD(params, KEY_MODEL,
                      "model=gilbert needs a block table or a runs table; pipe one in, for example "
                      "from qloss-measure -t runs");

    /* The input's keys describe what was fitted, and must not reach the next tool as its own. */
    for (ql_key key = KEY_NONE + 1; key < KEY_COUNT; key++)
        plan->fitted[key] =
            !ql_is_operand(params, key) || key == KEY_MODEL || key == KEY_PHASES || key == KEY_N;
    if (states_of(params) != 2)
        QL_PLAN(plan, COL_TRANSITIONS, COL_DROPS, COL_FIT_ERROR);
    else
        QL_PLAN(plan, COL_TO_BAD, COL_TO_GOOD, COL_DROP_BAD, COL_DROP_GOOD, COL_NETEM,
                COL_FIT_ERROR);
    if (ql_reads_runs(params))
        QL_PLAN_SINCE(plan, 3, COL_FIT_DRIFT);
    return QLOSS_OK;
}

int ql_read_channel_fit(const struct ql_params *params, struct channel_fit *fit)
{
    *fit = (struct channel_fit){states_of(params), ql_input_runs(params), ql_input_block(params)};
    if (fit->states == 1 || fit->states > QL_MOST_FITTED_STATES)
        return QL_BAD(params, KEY_PHASES, "a fitted loss channel must have from 2 to %d states",
                      QL_MOST_FITTED_STATES);
    return QLOSS_OK;
}

int ql_solve_channel_fit(struct ql_work *work, const struct channel_fit *fit,
                         struct fitted_channel *fitted)
{
    if (!fit->runs)
        return ql_fit_block_table(work, fit->block, fit->states, &fitted->channel,
                                  &fitted->verdict.error);
    QL_TRY(ql_fit_pattern(work, fit->runs, fit->states, &fitted->channel));
    return ql_judge_channel(work, fit->runs, &fitted->channel, &fitted->verdict);
}

static void warn_of_fit(const struct channel_fit *fit, const struct ql_channel_verdict *verdict,
                        struct ql_messages *messages)
{
    if (isnan(verdict->error))
        ql_warn(messages, QL_OF_POINT,
                "nothing could be compared, so fit_error is nan: the log has too few blocks with "
                "a loss to check the fitted loss channel; measure for longer");
    if (verdict->error > QL_POOR_FIT)
        ql_warn(messages, QL_OF_POINT,
                "poor fit: the residual loss after FEC may be up to %.3g times higher or lower "
                "than this loss channel predicts; %s",
                verdict->error,
                fit->states ? "give phases=auto to fit more states"
                            : "check the code on the measured table itself, with qloss-fec");
    if (verdict->drift_is_significant)
        ql_warn(messages, QL_OF_POINT,
                "drift: the loss in the two halves of the log differs by a factor of up to %.3g, "
                "so an FEC code that meets its target on average misses it in the worse half; fit "
                "that half alone",
                verdict->drift);
    if (fit->runs && fit->runs->runs.count < FEW_BURSTS)
        ql_warn(messages, QL_OF_POINT,
                "this fit is based on only %zu runs (loss bursts), so it is unreliable for longer "
                "bursts; measure for longer",
                fit->runs->runs.count);
}

int ql_write_channel_fit(const struct channel_fit *fit, const struct fitted_channel *fitted,
                         struct ql_writer *out)
{
    const struct ql_channel *channel = &fitted->channel;
    warn_of_fit(fit, &fitted->verdict, out->work->messages);
    out->result[COL_FIT_ERROR] = fitted->verdict.error;
    out->result[COL_FIT_DRIFT] = fitted->verdict.drift;
    if (fit->states == 2) {
        QL_TRY(ql_set_netem(out, channel));
        out->result[COL_TO_BAD] = channel->T[GOOD * TWO_STATES + BAD];
        out->result[COL_TO_GOOD] = channel->T[BAD * TWO_STATES + GOOD];
        out->result[COL_DROP_BAD] = channel->drop[BAD];
        out->result[COL_DROP_GOOD] = channel->drop[GOOD];
    } else {
        ql_set_list(out, COL_TRANSITIONS, channel->T, channel->states * channel->states);
        ql_set_list(out, COL_DROPS, channel->drop, channel->states);
    }
    return ql_write_row(out);
}
