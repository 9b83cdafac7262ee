/* Connects the statistics of flow/delays.h to the tool's keys and columns. */
#include "qloss-measure/delay_columns.h"

#include "model/gather.h"

static const char NEEDS_ROUND_TRIPS[] =
    "needs round-trip times, which this input does not give; use a ping log, or a table with "
    "rtt_column= and rtt_unit=";

int ql_read_percentile(const struct ql_params *params, double *percentile)
{
    *percentile = ql_has(params, KEY_PERCENTILE) ? ql_value(params, KEY_PERCENTILE) : NAN;
    if (ql_is_operand(params, KEY_PERCENTILE) && !ql_table_is(params, "loss"))
        return QL_BAD(params, KEY_PERCENTILE,
                      "applies only to the loss table; use -t loss, or remove percentile=");
    if (ql_is_operand(params, KEY_PERCENTILE) && ql_reads_runs(params))
        return QL_BAD(params, KEY_PERCENTILE, "%s", NEEDS_ROUND_TRIPS);
    if (ql_is_operand(params, KEY_PERCENTILE) && *percentile > 0 && *percentile < 1)
        ql_warn(params->work->messages, QL_OF_VALUES,
                "percentile= runs from 0 to 100, so a value below 1 gives one of the shortest "
                "round trips; for the 95th percentile, write percentile=95");
    return QLOSS_OK;
}

int ql_check_percentile(const struct ql_params *params, const struct ql_flows *log)
{
    if (!ql_is_operand(params, KEY_PERCENTILE) || log->round_trips)
        return QLOSS_OK;
    /* A dead link has no round trips, and a script must still get its row. */
    if (ql_has_arrivals(log))
        return QL_BAD(params, KEY_PERCENTILE, "%s", NEEDS_ROUND_TRIPS);
    return QLOSS_OK;
}

void ql_set_interval_delays(struct ql_writer *out, const struct ql_flow *flow,
                            const struct ql_delay_totals *totals)
{
    const bool has_rtt = flow && !flow->has_rtp_delays && totals->transits > 0;
    out->result[COL_MEAN_RTT] = has_rtt ? totals->transit_sum / totals->transits : NAN;
    out->result[COL_MAX_RTT] = has_rtt ? totals->max_transit : NAN;
    out->result[COL_JITTER] = totals->jitters > 0 ? totals->jitter_sum / totals->jitters : NAN;
}
