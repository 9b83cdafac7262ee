/* Warns of restarts, strays, duplicates, mixed sequences and logged timeouts. See anomalies.h. */
#include "qloss-measure/flow/anomalies.h"

#include <inttypes.h>
#include <stdio.h>

enum { SUSPECT_REPEATS = 10, SUSPECT_RETURNS = 3, RTP_BITS = 16 };
enum anomaly { MIXED, RESTARTS, STRAYS, REPEATS, ANOMALIES };

int ql_check_seq_bits(struct ql_flows *flows)
{
    bool used = flows->seq_bits == 0 || (flows->rtp && flows->seq_bits == RTP_BITS);
    for (size_t i = 0; i < flows->count && flows->seq_bits > 0; i++) {
        const struct ql_sequence *s = &flows->all[i]->sequence;
        used = used || s->mask != 0;
        if (s->clues.largest > s->given_mask)
            return QL_FAIL(flows->file.work, QLOSS_EINVAL,
                           "the sequence number %" PRIu64
                           " does not fit in %u bits; give a larger seq_bits=",
                           s->clues.largest, flows->seq_bits);
    }
    if (!used)
        ql_warn(&flows->warnings, QL_OF_INPUT, "seq_bits= is ignored, because %s; remove it",
                flows->rtp ? "RTP sequence numbers have 16 bits"
                           : "the log has no sequence numbers");
    return QLOSS_OK;
}

/* Late packets also step back, but they fill the gaps. The mixed numbers of several senders fill no
 * gaps. They cause restarts, or many gaps, duplicates and strays. */
static bool is_mixed(const struct ql_sequence *s)
{
    const uint64_t misfits = s->next - s->first - s->arrivals + s->duplicates + s->strays;
    return s->sender == QL_MAY_RESTART && s->clues.returns >= SUSPECT_RETURNS &&
           s->clues.returns > s->clues.wraps &&
           (s->restarts >= SUSPECT_RETURNS || misfits > s->arrivals / 4);
}

static uint64_t count_anomaly(const struct ql_sequence *s, enum anomaly kind)
{
    if (kind == MIXED)
        return is_mixed(s) ? s->clues.returns : 0;
    if (kind == RESTARTS)
        return s->restarts;
    if (kind == STRAYS)
        return s->strays;
    return s->most_repeats >= SUSPECT_REPEATS ? s->most_repeats : 0;
}

/* `flow` is the first that has the anomaly. */
static void warn_of(struct ql_flows *flows, enum anomaly kind, uint64_t total,
                    const struct ql_flow *flow)
{
    static const char *const anomalies[ANOMALIES] = {
        [MIXED] = "the sequence numbers keep jumping back, as if several senders were mixed, so "
                  "the counts may be wrong",
        [RESTARTS] =
            "jumps in the sequence numbers are counted as restarts of the sender, not as losses",
        [STRAYS] = "stray sequence numbers, which do not fit with those around them, are left out",
        [REPEATS] = "many consecutive packets are duplicates, and may be a second test that should "
                    "be measured separately"};
    const char *const *label = flow->name.label;
    const char *name = label[QL_SSRC] ? label[QL_SSRC] : label[QL_HOST];
    const unsigned bits = ql_apparent_bits(&flow->sequence.clues);
    char advice[QL_NOTE_SIZE] = "check the log's sequence numbers";
    if (kind == MIXED)
        snprintf(advice, sizeof advice,
                 "name the column that tells the senders apart with stream_column=");
    else if (bits > 0 && flow->sequence.mask >> bits)
        snprintf(advice, sizeof advice, "if the numbers wrap at %" PRIu64 ", give seq_bits=%u",
                 UINT64_C(1) << bits, bits);
    ql_warn(&flows->warnings, QL_OF_INPUT, "%s (%" PRIu64 " in all%s%.80s); %s" QL_SEE_EXPLANATION,
            anomalies[kind], total, name ? ", the first in " : "", name ? name : "", advice);
}

void ql_warn_of_anomalies(struct ql_flows *flows)
{
    for (enum anomaly kind = MIXED; kind < ANOMALIES; kind++) {
        uint64_t total = 0;
        const struct ql_flow *first = NULL;
        for (size_t i = 0; i < flows->count; i++) {
            if (total == 0)
                first = flows->all[i];
            total += count_anomaly(&flows->all[i]->sequence, kind);
        }
        if (total > 0)
            warn_of(flows, kind, total, first);
    }
}

/* A real largest time can also be a round number that repeats: on a LAN that is timed in whole
 * milliseconds, or on a long path with a steady delay. So a timeout must be a multiple of 50 ms, at
 * least 100 ms, and at least twice the mean of the other times. ping and RTP give times only for
 * packets that arrived. */
bool ql_warn_of_logged_timeout(struct ql_messages *messages, const struct ql_flows *flows,
                               const struct ql_flow *flow)
{
    const double round_step = 0.05; /* seconds */
    const double tolerance = 1e-9;
    const struct ql_sequence *s = &flow->sequence;
    const double steps = s->max_transit / round_step;
    const double count = (double)s->max_transit_count;
    if (flow->has_rtp_delays || s->sender != QL_MAY_RESTART || count < 2 || round(steps) < 2 ||
        fabs(steps - round(steps)) > tolerance || count == s->transits)
        return false;
    const double others = (s->transit_sum - count * s->max_transit) / (s->transits - count);
    if (s->max_transit < 2 * others)
        return false;

    /* playout= is compared with a packet's time minus the smallest time. The smallest time is at
     * most `others`, so every timeout exceeds this playout. */
    const double playout = 0.9 * (s->max_transit - others);
    ql_warn(
        messages, QL_OF_VALUES,
        "%s: %.0f packets have the largest round-trip time, exactly %g ms, which is probably the "
        "probe's timeout; to count them as lost, give playout=%.0fms" QL_SEE_EXPLANATION,
        flows->file_name, count, 1000 * s->max_transit, 10 * floor(100 * playout));
    return true;
}
