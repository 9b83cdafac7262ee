/* Classifies the step between two RTP packets as a normal step, a late packet, a skip in the
 * numbering or a restart. numbers.c and moves.c call this. */
#include "qloss-measure/rtp/step.h"

#include <math.h>

/* RFC 3550, A.1: a packet may be so far behind, or so far ahead. */
enum { MISORDER = 100, DROPOUT = 3000 };

static const double NUMBER_WRAP = 65536;
static const double TICK_WRAP = 4294967296.0;

/* In seconds. */
static const double LONGEST_DELAY = 30;
static const double VERY_LATE = 1;
static const double OUT_OF_ORDER = 0.5; /* video may send a frame so much before an earlier one */

/* The differences between two packets: in sequence number, arrival time and timestamp. */
struct gap {
    const struct ql_rtp_traffic *traffic;
    double numbers;
    double seconds;
    double media;  /* the step in the timestamp, in seconds; NAN if the clock is not known */
    double frames; /* that step in frames; NAN if there is none */
    bool audio;    /* each number takes one frame, so the timestamps count the packets */
};

static bool is_event(const struct ql_rtp_traffic *traffic, const struct ql_rtp_packet *packet)
{
    return traffic->has_events && ql_find_type(traffic, packet->type) &&
           ql_find_type(traffic, packet->type)->is_event;
}

static struct gap measure_gap(const struct ql_rtp_traffic *traffic,
                              const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    const struct ql_payload_type *main = traffic->main;
    struct gap gap = {.traffic = traffic,
                      .numbers = ql_number_step(from, to),
                      .seconds = to->time - from->time,
                      .media = NAN,
                      .frames = NAN};
    double ticks = ql_tick_step(from, to);
    if (main->rate > 0) {
        const double expected = gap.seconds * main->rate;
        if (expected > TICK_WRAP / 4)
            ticks = expected + remainder(ticks - expected, TICK_WRAP);
        gap.media = ticks / main->rate;
    }
    if (main->least_step > 0)
        gap.frames = ticks / main->least_step;
    gap.audio =
        traffic->one_packet_per_timestamp && !is_event(traffic, from) && !is_event(traffic, to);
    return gap;
}

static bool within(double a, double b, double factor)
{
    return a / b <= factor && a / b >= 1 / factor;
}

/* The step in the number, with the wraps that bring it nearest to `expected`. */
static double with_wraps(const struct gap *gap, double expected)
{
    const double wraps = round((expected - gap->numbers) / NUMBER_WRAP);
    return gap->numbers + NUMBER_WRAP * fmax(wraps, gap->numbers <= 0);
}

/* The packets that were sent in a long outage, or 0 if the gap is not one. The timestamps must
 * agree with the time. Timestamps also advance during a hold. So a small step in the number counts
 * as a whole wrap only if the timestamps predict that within 0.1%. */
static double outage_length(const struct gap *gap)
{
    const struct ql_rtp_traffic *traffic = gap->traffic;
    const double long_outage = 1000; /* packets */
    const double most_packets = 1e6 * NUMBER_WRAP;
    if (!(gap->seconds * traffic->active_rate > long_outage) ||
        !(fabs(gap->seconds - gap->media) < fmax(gap->seconds / 3, LONGEST_DELAY)) ||
        !(gap->media > 0 && gap->media * traffic->active_rate < most_packets))
        return 0;
    const double most =
        traffic->one_packet_per_timestamp ? gap->frames : gap->media * traffic->active_rate;
    if (within(with_wraps(gap, most), most, 1.001))
        return with_wraps(gap, most);
    if (gap->numbers > 0 && gap->numbers <= MISORDER)
        return 0;
    if (traffic->one_packet_per_timestamp && !traffic->has_silences)
        return within(with_wraps(gap, most), most, 1.1) ? with_wraps(gap, most) : 0;
    const double usual = gap->media * traffic->mean_rate;
    const double length = with_wraps(gap, usual);
    const bool too_many = traffic->one_packet_per_timestamp && length > 1.1 * most;
    return within(length, usual, 4) && !too_many ? length : 0;
}

/* Whether the sender can have sent so many packets, by the timestamps or by the time. */
static bool can_be_loss(const struct gap *gap)
{
    const struct ql_rtp_traffic *traffic = gap->traffic;
    const double by_time = gap->seconds * traffic->active_rate;
    if (gap->audio) {
        const bool time_shows_them = 2 * by_time >= gap->numbers && gap->seconds > gap->media + 0.2;

        /* Telephone events may run beside the audio, and send their last packet three times. */
        return gap->numbers <= (traffic->has_events ? 2 * gap->frames + 3 : gap->frames + 0.5) ||
               time_shows_them;
    }
    if (isnan(gap->frames))
        return gap->numbers <= DROPOUT;
    const double frame = (double)traffic->main->longest_frame;
    const double slack = traffic->one_packet_per_timestamp ? MISORDER / 10 : MISORDER;
    return gap->numbers <= slack + 2 * frame * (fmax(gap->frames, 0) + 1) + 2 * by_time;
}

static enum ql_step_kind classify_forward(const struct gap *gap)
{
    const struct ql_rtp_traffic *traffic = gap->traffic;
    const double by_time = gap->seconds * traffic->active_rate;
    const bool ticks_count_them = gap->audio && fabs(gap->frames - gap->numbers) < 1;
    const bool ticks_jumped =
        gap->media < -OUT_OF_ORDER || gap->media > gap->seconds + LONGEST_DELAY;
    if (ticks_jumped && !(ticks_count_them && gap->numbers <= DROPOUT)) {
        /* A few packets may be lost just where the timestamps jump. */
        const double burst = 10 + (double)traffic->main->longest_frame;
        return gap->numbers <= fmin(MISORDER, 1.5 * by_time + burst) ? QL_STEP_FITS
                                                                     : QL_STEP_RESTART;
    }
    const bool too_few = gap->audio && !traffic->has_silences && gap->numbers > MISORDER &&
                         gap->numbers < 0.9 * gap->frames;
    const bool too_many = gap->numbers > DROPOUT && gap->numbers > 4 * by_time;
    return can_be_loss(gap) && !too_few && !too_many ? QL_STEP_FITS : QL_STEP_SKIP;
}

static enum ql_step_kind classify_backward(const struct gap *gap)
{
    const struct ql_rtp_traffic *traffic = gap->traffic;
    const double back = -gap->numbers;
    if (isnan(gap->media))
        return back <= MISORDER ? QL_STEP_FITS : QL_STEP_LATE;
    const double longest_way_back = 2 * LONGEST_DELAY + 4 * back / traffic->mean_rate;
    if (gap->media > gap->seconds + LONGEST_DELAY || -gap->media > longest_way_back)
        return QL_STEP_RESTART;
    const double far = MISORDER + 2 * (double)traffic->main->longest_frame;

    /* The number went back, but the timestamp did not. */
    if ((gap->media > 0 && gap->audio) || (gap->media >= 0 && back > far))
        return QL_STEP_SKIP;
    return gap->seconds - gap->media > VERY_LATE ? QL_STEP_LATE : QL_STEP_FITS;
}

struct ql_rtp_step ql_judge_step(const struct ql_rtp_traffic *traffic,
                                 const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    const struct gap gap = measure_gap(traffic, from, to);
    const double outage = outage_length(&gap);
    const double numbers = outage > 0 ? outage : gap.numbers;
    struct ql_rtp_step step = {.kind = QL_STEP_FITS, .numbers = (int64_t)numbers};
    if (!isnan(gap.media))
        step.lateness = gap.seconds - gap.media;
    step.mismatch = fabs(step.lateness);
    if (gap.audio)
        step.mismatch +=
            fabs(gap.frames - numbers) * traffic->main->least_step / traffic->main->rate;
    if (outage == 0 && numbers > 1)
        step.kind = classify_forward(&gap);
    else if (outage == 0 && numbers < 1)
        step.kind = classify_backward(&gap);
    if (step.kind == QL_STEP_SKIP && fabs(step.lateness) > VERY_LATE)
        step.kind = QL_STEP_RESTART;
    return step;
}
