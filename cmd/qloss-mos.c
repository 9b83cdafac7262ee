/* The narrow-band E-model of ITU-T G.107, with its default values and without echo. With p
 * the loss in percent, late packets included, and X = log2(delay / 100 ms), or 0 below that:
 *
 *     BurstR = max(1, mean_burst (1 - loss))
 *     Ie_eff = Ie + (95 - Ie) p / (p / BurstR + Bpl)
 *     Idd    = 25 ((1 + X^6)^(1/6) - 3 (1 + (X/3)^6)^(1/6) + 2)
 *     R      = 93.2 - Idd - Ie_eff
 *     MOS    = 1 + 0.035 R + 7e-6 R (R - 60) (100 - R), from 1 to 4.5 */
#include "params/keys.h"
#include "params/params.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(LOSS),
    QL_USE(MEAN_BURST),
    QL_USE(LATE),
    QL_USE(DELAY),
    QL_USE(BASE_DELAY),
    QL_USE_AS(PLAYOUT, "size of the jitter buffer; it is added to base_delay [seconds]"),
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

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    QL_PLAN(columns, COL_R, COL_MOS);
    QL_TRY(ql_require(point, QL_KEYS(KEY_LOSS), 0, "give it, or pipe in a loss table (-t loss)"));
    return ql_has(point, KEY_CODEC)
               ? ql_refuse(point, QL_KEYS(KEY_IE, KEY_BPL), 0, "conflicts with codec; remove one")
               : ql_require(point, QL_KEYS(KEY_IE, KEY_BPL), 0, "give codec, or both Ie and Bpl");
}

static int read_delay(struct ql_point *point, double *delay)
{
    *delay = ql_value(point, KEY_DELAY);
    if (ql_has(point, KEY_DELAY))
        return ql_refuse(point, QL_KEYS(KEY_BASE_DELAY), 0, "conflicts with delay; remove one");
    if (ql_has(point, KEY_BASE_DELAY))
        *delay = ql_value(point, KEY_BASE_DELAY) + ql_value(point, KEY_PLAYOUT);
    return QLOSS_OK;
}

static void warn_of_delay(struct ql_point *point, double delay)
{
    if (ql_has(point, KEY_BASE_DELAY) && !ql_has(point, KEY_DELAY) && !ql_has(point, KEY_PLAYOUT))
        ql_warn_now(point, "there is no playout to add to base_delay, so the delay leaves out the "
                           "jitter buffer; give playout");
    if (ql_value(point, KEY_PLAYOUT) > delay)
        ql_warn_now(point, "playout exceeds delay, which should include the jitter buffer; give "
                           "base_delay in place of delay, and playout is then added to it");
    if (delay > MOST_DELAY)
        ql_warn_now(point, "the E-model was not made for a delay over 500 ms; a delay with no unit "
                           "is in seconds, so write 150ms for milliseconds");
}

static int answer(struct ql_point *point)
{
    const struct codec codec = ql_has(point, KEY_CODEC) ? CODECS[ql_count(point, KEY_CODEC)]
                                                        : (struct codec){ql_value(point, KEY_IE),
                                                                         ql_value(point, KEY_BPL)};
    double delay = 0;
    QL_TRY(read_delay(point, &delay));
    const double loss = ql_value(point, KEY_LOSS);
    const double p = 100 * (loss + (1 - loss) * ql_value(point, KEY_LATE));
    const double burst_ratio = fmax(1, ql_value(point, KEY_MEAN_BURST) * (1 - loss));
    const double Ie_eff = codec.Ie + (95 - codec.Ie) * p / (p / burst_ratio + codec.Bpl);
    const double X = fmax(log2(delay / 0.1), 0);
    const double Idd = 25 * (pow(1 + pow(X, 6), 1.0 / 6) - 3 * pow(1 + pow(X / 3, 6), 1.0 / 6) + 2);
    const double R = point->result[COL_R] = 93.2 - Idd - Ie_eff;
    point->result[COL_MOS] =
        R < 0 ? 1 : fmin(fmax(1 + 0.035 * R + 7e-6 * R * (R - 60) * (100 - R), 1), 4.5);
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    if (p > MOST_LOSS)
        ql_warn_now(point, "the E-model was not made for a loss over 20%; take such a call as "
                           "unusable, whatever its MOS");
    if (burst_ratio > MOST_BURST_RATIO)
        ql_warn_now(
            point,
            "the E-model was not made for bursts of over 8 packets, so the MOS is unreliable; "
            "judge such a call by its outages, as qloss-measure's max_outage gives them");
    warn_of_delay(point, delay);
    if (ql_carries(point, COL_RESIDUAL_LOSS))
        ql_warn_now(point, "loss is that before repair; for the call after it, give qloss-fec -c "
                           "residual_loss, and rename that column loss");
    return ql_row(point);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mos",
        .summary = "How a call sounds, from any loss table: R and MOS by the narrow-band E-model "
                   "of ITU-T G.107, without echo.",
        .example = "qloss-gilbert -n loss=1% mean_burst=2 | qloss-mos codec=g729a delay=150ms",
        .keys = keys,
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
