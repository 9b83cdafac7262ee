/* qloss-mos: the quality of a call, from its loss and its delay.
 *
 * This is the narrow-band E-model of ITU-T G.107, with its default values and without echo. With p
 * the loss in percent, late packets included, and X = log2(delay / 100 ms), or 0 below that:
 *
 *     BurstR = max(1, mean_burst (1 - loss))
 *     Ie_eff = Ie + (95 - Ie) p / (p / BurstR + Bpl)
 *     Idd    = 25 ((1 + X^6)^(1/6) - 3 (1 + (X/3)^6)^(1/6) + 2)
 *     R      = 93.2 - Idd - Ie_eff
 *     MOS    = 1 + 0.035 R + 7e-6 R (R - 60) (100 - R), from 1 to 4.5 */
#include "base/number.h"
#include "output/writer.h"
#include "run/filter.h"

#include <math.h>
#include <stdio.h>

static const struct ql_use keys[] = {
    QL_USE(LOSS),
    QL_USE(MEAN_BURST),
    QL_USE(LATE),
    QL_USE(DELAY),
    QL_USE(BASE_DELAY),
    QL_USE_AS(PLAYOUT, "jitter buffer size; it is added to base_delay= [seconds]"),
    QL_USE(CODEC),
    QL_USE(IE),
    QL_USE(BPL),
    QL_END_OF_KEYS,
};

/* ITU-T G.113, Appendix I, in the order of the key's words. */
static const struct codec {
    double Ie, Bpl;
} CODECS[] = {{0, 4.3}, {0, 25.1}, {11, 19}, {15, 16.1}};

/* The model was made for calls within these limits. */
static const double MOST_LOSS = 20; /* percent */
static const double MOST_BURST_RATIO = 8;
static const double MOST_DELAY = 0.5; /* seconds */

/* A burst ratio above this is valid only for a loss below the limit that follows. */
static const double MILD_BURST_RATIO = 2;
static const double MOST_BURSTY_LOSS = 2; /* percent */

struct call {
    struct codec codec;
    double delay;        /* one way, from mouth to ear, in seconds */
    double loss_percent; /* p */
    double burst_ratio;  /* BurstR */
};

struct quality {
    double R, MOS;
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    QL_PLAN(plan, COL_R, COL_MOS);
    QL_TRY(
        ql_require(params, QL_KEYS(KEY_LOSS), 0, "give loss=, or pipe in a loss table (-t loss)"));
    const ql_key *const own_codec = QL_KEYS(KEY_IE, KEY_BPL);
    if (ql_has(params, KEY_CODEC))
        return ql_refuse(params, own_codec, 0, "conflicts with codec=; remove one");
    return ql_require(params, ql_first_given(params, own_codec, 0) ? own_codec : QL_KEYS(KEY_CODEC),
                      0, "give codec=, or both Ie= and Bpl=");
}

static int read_delay(const struct ql_params *params, double *delay)
{
    *delay = ql_value(params, KEY_DELAY);
    if (ql_has(params, KEY_DELAY))
        return ql_refuse(params, QL_KEYS(KEY_BASE_DELAY), 0, "conflicts with delay=; remove one");
    if (ql_has(params, KEY_BASE_DELAY))
        *delay = ql_value(params, KEY_BASE_DELAY) + ql_value(params, KEY_PLAYOUT);
    return QLOSS_OK;
}

/* The advice differs from row to row, so only the first row gives it. */
static void warn_of_round_trip(const struct ql_params *params)
{
    if (!params->is_first)
        return;
    const char *cell = params->values[params->schema->carried[COL_MEAN_RTT] - 1].text;
    double rtt = 0;
    char advice[64] = "delay= as";
    if (cell && ql_parse_double(cell, '.', &rtt) && rtt > 0 && isfinite(rtt))
        snprintf(advice, sizeof advice, "delay=%.6gms, which is", 1000 * rtt / 2);
    ql_warn(params->work->messages, QL_OF_VALUES,
            "no delay is given, so the delay is taken as 0 (mean_rtt is not used); give %s "
            "half of the first row's round-trip time, and add the jitter buffer to it",
            advice);
}

static void warn_of_delay(const struct ql_params *params, double delay)
{
    if (ql_has(params, KEY_BASE_DELAY) && !ql_has(params, KEY_DELAY) &&
        !ql_has(params, KEY_PLAYOUT))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "playout= is not given, so the delay is only base_delay, with no jitter buffer; "
                "give the jitter buffer's size as playout=");
    const bool has_delay = ql_has(params, KEY_DELAY) || ql_has(params, KEY_BASE_DELAY);
    if (!has_delay && ql_has(params, KEY_PLAYOUT))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "no delay is given, so the delay is taken as 0 and playout is not added to it; "
                "give the one-way delay as base_delay=");
    else if (!has_delay && ql_carries(params, COL_MEAN_RTT))
        warn_of_round_trip(params);
    else if (ql_value(params, KEY_PLAYOUT) > delay)
        ql_warn(params->work->messages, QL_OF_VALUES,
                "playout= exceeds delay=, which should include the jitter buffer; give base_delay= "
                "instead of delay=, and playout is then added to it");
    if (delay > MOST_DELAY)
        ql_warn(params->work->messages, QL_OF_VALUES,
                "the E-model (the MOS formula) is not valid for a delay over 500 ms; a delay with "
                "no unit is in seconds, so write 150ms for milliseconds");
}

static void warn_of_call(const struct ql_params *params, const struct call *call)
{
    struct ql_messages *messages = params->work->messages;
    if (call->loss_percent > MOST_LOSS)
        ql_warn(messages, QL_OF_VALUES,
                "the E-model (the MOS formula) is not valid for a loss over 20%%; treat the call "
                "as unusable, whatever its MOS");
    if (call->burst_ratio > MOST_BURST_RATIO)
        ql_warn(messages, QL_OF_VALUES,
                "the E-model (the MOS formula) is not valid for a burst ratio, mean_burst x (1 - "
                "loss), over 8, so the MOS is unreliable; judge the call by its outages, such as "
                "max_outage from qloss-measure");
    else if (call->burst_ratio > MILD_BURST_RATIO && call->loss_percent >= MOST_BURSTY_LOSS)
        ql_warn(messages, QL_OF_VALUES,
                "the E-model (the MOS formula) is not valid for a burst ratio, mean_burst x (1 - "
                "loss), over 2 when the loss is 2%% or more; treat the MOS as a rough estimate");
    warn_of_delay(params, call->delay);
    if (ql_carries(params, COL_RESIDUAL_LOSS))
        ql_warn(
            messages, QL_OF_VALUES,
            "the MOS uses the column loss, which is the loss before repair; for the MOS after "
            "repair, run the previous tool with -c residual_loss, and rename that column to loss");
    if (ql_carries(params, COL_END_TO_END))
        ql_warn(messages, QL_OF_VALUES,
                "the MOS uses the column loss, which is the loss of only one link; for the MOS of "
                "the whole path, run the previous tool with -c end_to_end, and rename that column "
                "to loss");
}

static int read_model(const struct ql_params *params, void *model)
{
    struct call *call = model;
    const double loss = ql_value(params, KEY_LOSS);
    if (ql_has(params, KEY_CODEC))
        call->codec = CODECS[ql_count(params, KEY_CODEC)];
    else
        call->codec = (struct codec){ql_value(params, KEY_IE), ql_value(params, KEY_BPL)};
    QL_TRY(read_delay(params, &call->delay));
    call->loss_percent = 100 * (loss + (1 - loss) * ql_value(params, KEY_LATE));
    call->burst_ratio = fmax(1, ql_value(params, KEY_MEAN_BURST) * (1 - loss));
    warn_of_call(params, call);
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct call *call = model;
    struct quality *quality = result;
    (void)work;
    const double p = call->loss_percent;
    const double Ie = call->codec.Ie;
    const double Ie_eff = Ie + (95 - Ie) * p / (p / call->burst_ratio + call->codec.Bpl);
    const double X = fmax(log2(call->delay / 0.1), 0);
    const double Idd = 25 * (pow(1 + pow(X, 6), 1.0 / 6) - 3 * pow(1 + pow(X / 3, 6), 1.0 / 6) + 2);
    const double R = 93.2 - Idd - Ie_eff;
    quality->R = R;
    quality->MOS = R < 0 ? 1 : fmin(fmax(1 + 0.035 * R + 7e-6 * R * (R - 60) * (100 - R), 1), 4.5);
    return QLOSS_OK;
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct quality *quality = result;
    (void)model;
    out->result[COL_R] = quality->R;
    out->result[COL_MOS] = quality->MOS;
    return ql_write_row(out);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mos",
        .summary =
            "Estimates the quality of a voice call from its packet loss and delay. It prints the "
            "mean opinion score (MOS) of the narrow-band E-model (ITU-T G.107), and ignores echo.",
        .examples =
            {{"The score of a call with 1% loss in bursts of 2 packets",
              "qloss-mos -n loss=1% mean_burst=2 codec=g729a delay=150ms"},
             {"The score of each stream in a capture",
              "qloss-measure call.pcap playout=60ms | qloss-mos codec=g711plc base_delay=80ms"}},
        .common_keys = "codec|loss|mean_burst|delay|base_delay|playout",
        .keys = keys,
        .flags = QL_READS_TOOL_ROWS | QL_FRACTIONAL_K,
        .plan = plan_columns,
        .model_size = sizeof(struct call),
        .result_size = sizeof(struct quality),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
    };
    return ql_filter(&tool, argc, argv);
}
