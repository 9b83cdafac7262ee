/* Computes each RTP packet's transit time, and updates the stream's jitter. rtp.c calls this for
 * the packets in order of arrival. jitter.h gives the rules.
 *
 * An era is a span of packets whose transit times share one baseline. */
#include "qloss-measure/rtp/jitter.h"

#include <math.h>

/* In seconds. */
static const double JUMP = 0.2;         /* a timestamp that is so far off has jumped */
static const double OUT_OF_ORDER = 0.5; /* video may send a frame so much before an earlier one */
static const double HOLD = 1;

/* The least transit may rise at this rate, so that it follows a drifting clock. */
static const double DRIFT = 1e-3;

/* `advance` is the step in the timestamp, and D the change in transit, both in seconds. */
static bool resets_baseline(const struct ql_jitter *j, const struct ql_rtp_traffic *traffic,
                            const struct ql_rtp_packet *packet, int64_t packets, double advance,
                            double D)
{
    if (ql_time_steps_back(&j->last, packet))
        return true;
    if (packets <= 0 || fabs(D) <= JUMP)
        return false;
    const double frame = traffic->main->least_step / j->rate;
    const double by_number = (double)packets * frame;

    /* No packet can arrive much earlier than all those before it. But the first talk spurt of an
     * era may have been late, so a marked packet may be earlier by more. */
    if (D < 0)
        return advance > by_number + JUMP &&
               j->transit + D < j->least_transit - (packet->marker ? HOLD : JUMP);
    if (packet->marker && D > HOLD)
        return true;
    if (traffic->one_packet_per_timestamp && !traffic->has_events)
        return advance < by_number - JUMP;
    return advance < (traffic->one_packet_per_timestamp ? -JUMP / 2 : -OUT_OF_ORDER);
}

static bool is_from_earlier_era(const struct ql_jitter *j, const struct ql_rtp_packet *packet,
                                struct ql_rtp_place place)
{
    if (place.sender == j->place.sender)
        return j->era > 1 && place.place < j->era_place;
    return place.sender < j->place.sender && packet->time - j->era_time < HOLD;
}

bool ql_time_packet(struct ql_jitter *j, const struct ql_rtp_traffic *traffic,
                    const struct ql_payload_type *type, const struct ql_rtp_packet *packet,
                    struct ql_rtp_place place)
{
    if (type->clock == 0 || type->is_event || is_from_earlier_era(j, packet, place))
        return false;
    const double seconds = packet->time - j->last.time;
    const double advance = ql_tick_step(&j->last, packet) / type->clock;
    const double D = seconds - advance;
    if (type->clock != j->rate || place.sender != j->place.sender ||
        resets_baseline(j, traffic, packet, place.place - j->place.place, advance, D)) {
        j->era++;
        j->era_time = packet->time;
        j->era_place = place.place;
        j->transit = j->least_transit = 0;
    } else {
        j->transit += D;
        j->least_transit += DRIFT * seconds;
        if (j->transit < j->least_transit)
            j->least_transit = j->transit;
        ql_update_jitter(&j->estimate, D);
    }
    j->last = *packet;
    j->place = place;
    j->rate = type->clock;
    return true;
}
