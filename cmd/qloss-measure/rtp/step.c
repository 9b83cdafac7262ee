/* Classifies the step between two RTP packets as a normal step, a late packet, a skip in the
 * numbering or a restart. numbers.c and moves.c call this. */
#include "qloss-measure/rtp/step.h"

#include <math.h>

/* In sequence numbers. The last two are the limits of RFC 3550, A.1. */
enum {
    ALWAYS_LOST = 100, /* a gap of up to so many needs no other evidence */
    MISORDER = 100,    /* a packet may be so far behind */
    DROPOUT = 3000     /* the largest gap that timestamps with no known rate can confirm */
};

static const double NUMBER_WRAP = 65536;
static const double TICK_WRAP = 4294967296.0;

/* In seconds. */
static const double LONGEST_DELAY = 30;
static const double VERY_LATE = 1;
static const double OUT_OF_ORDER = 0.5; /* video may send a frame so much before an earlier one */

/* Factors by which a gap may differ from what the stream's rates predict. */
static const double CHANGED_CLOCK = 6; /* the timestamps, if a codec of 48 kHz follows one of 8 */
static const double CHANGED_PACE = 4;  /* the packets, if their rate varies */
static const double SAME_PACE = 1.1;   /* the packets, if it does not */
static const double EXACT_PACE = 1.001;

/* The differences between two packets: in sequence number, arrival time and timestamp. */
struct gap {
    const struct ql_rtp_traffic *traffic;
    double numbers;
    double seconds;
    double media;  /* the step in the timestamp, in seconds; NAN if the rate is not known */
    double frames; /* that step in frames; NAN if there is none */
    bool audio;    /* both packets are of the main type, which has one packet in a frame */
};

static struct gap measure_gap(const struct ql_rtp_traffic *traffic,
                              const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    const struct ql_payload_type *type = ql_timing_type(traffic, to);
    struct gap gap = {.traffic = traffic,
                      .numbers = ql_number_step(from, to),
                      .seconds = to->time - from->time,
                      .media = NAN,
                      .frames = NAN};
    double ticks = ql_tick_step(from, to);
    if (type->rate > 0) {
        const double expected = gap.seconds * type->rate;
        if (expected > TICK_WRAP / 4)
            ticks = expected + remainder(ticks - expected, TICK_WRAP);
        gap.media = ticks / type->rate;
    }
    if (type->least_step > 0)
        gap.frames = ticks / type->least_step;
    if (from->path == to->path && ql_time_steps_back(from, to))
        gap.seconds = 0;
    gap.audio = traffic->one_packet_per_timestamp && from->type == to->type &&
                to->type == traffic->main->last.type;
    return gap;
}

static bool within(double a, double b, double factor)
{
    return a / b <= factor && a / b >= 1 / factor;
}

/* Whether no delay and no change of codec can explain the step in the timestamp. */
static bool ticks_jumped(const struct gap *gap)
{
    return gap->media < -OUT_OF_ORDER || gap->media > CHANGED_CLOCK * gap->seconds + LONGEST_DELAY;
}

/* The step in the number, with the wraps that bring it nearest to `expected`. */
static double with_wraps(const struct gap *gap, double expected)
{
    const double wraps = round((expected - gap->numbers) / NUMBER_WRAP);
    return gap->numbers + NUMBER_WRAP * fmax(wraps, gap->numbers <= 0);
}

/* The step in the number, with any wraps during a long outage. The timestamps must have run for the
 * whole time. They also run during a hold, so a small step hides a wrap only if they predict it
 * exactly. */
static double unwrapped_step(const struct gap *gap)
{
    const struct ql_rtp_traffic *traffic = gap->traffic;
    const double most_packets = 1e6 * NUMBER_WRAP;
    const double by_time = gap->seconds * traffic->active_rate;
    if (CHANGED_PACE * by_time < NUMBER_WRAP / 2 || !(by_time < most_packets) ||
        !within(gap->media, gap->seconds, traffic->is_steady ? 1.5 : CHANGED_CLOCK))
        return gap->numbers;
    const double most = traffic->one_packet_per_timestamp ? gap->frames : by_time;
    if (within(with_wraps(gap, most), most, EXACT_PACE))
        return with_wraps(gap, most);
    if (gap->numbers > 0 && gap->numbers <= ALWAYS_LOST + 1)
        return gap->numbers;
    const double usual = traffic->is_steady ? most : gap->seconds * traffic->mean_rate;
    const double step = with_wraps(gap, usual);
    const double tolerance = traffic->is_steady ? SAME_PACE : CHANGED_PACE;
    return within(step, usual, tolerance) ? step : gap->numbers;
}

/* The packets that the sender sends, at its usual pace, in the time that passed. A queue that
 * overflows delivers the packets before and after the gap together. Then only the timestamps show
 * the time. */
static double usual_packets(const struct gap *gap)
{
    const struct ql_rtp_traffic *traffic = gap->traffic;
    const double by_time = fmax(gap->seconds, gap->media) * traffic->active_rate;
    const double frame = (double)traffic->main->longest_frame;
    if (isnan(gap->media))
        return fmax(by_time, fmin(gap->frames * frame, DROPOUT / CHANGED_PACE)) + frame;
    return by_time + frame;
}

static enum ql_step_kind classify_forward(const struct gap *gap)
{
    const double missing = gap->numbers - 1;
    if (missing <= ALWAYS_LOST ||
        within(gap->numbers, gap->seconds * gap->traffic->active_rate, SAME_PACE))
        return QL_STEP_FITS;
    if (ticks_jumped(gap))
        return QL_STEP_RESTART;
    return missing <= CHANGED_PACE * usual_packets(gap) ? QL_STEP_FITS : QL_STEP_SKIP;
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
    const double far = MISORDER + 2 * (double)traffic->main->longest_frame +
                       CHANGED_PACE * traffic->active_rate * fmax(-gap->media, 0);

    /* The number went back further than the timestamp did. */
    if ((gap->media > 0 && gap->audio) || back > far)
        return QL_STEP_SKIP;
    return gap->seconds - gap->media > VERY_LATE ? QL_STEP_LATE : QL_STEP_FITS;
}

struct ql_rtp_step ql_judge_step(const struct ql_rtp_traffic *traffic,
                                 const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    const struct gap gap = measure_gap(traffic, from, to);
    const double numbers = unwrapped_step(&gap);
    const bool wrapped = numbers > gap.numbers;
    struct ql_rtp_step step = {.kind = QL_STEP_FITS, .numbers = (int64_t)numbers};
    if (!isnan(gap.media))
        step.lateness = gap.seconds - gap.media;
    step.mismatch = fabs(step.lateness);
    if (gap.audio)
        step.mismatch +=
            fabs(gap.frames - numbers) * traffic->main->least_step / traffic->main->rate;
    if (!wrapped && numbers > 1)
        step.kind = classify_forward(&gap);
    else if (!wrapped && numbers < 1)
        step.kind = classify_backward(&gap);
    if (step.kind == QL_STEP_SKIP && fabs(step.lateness) > VERY_LATE)
        step.kind = QL_STEP_RESTART;
    return step;
}
