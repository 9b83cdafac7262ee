/* Runs the steps that rtp.h lists, and fills one flow for each stream. log/log.c calls this for a
 * capture, and log/rtp_table.c calls it for a table. */
#include "qloss-measure/rtp/rtp.h"

#include "qloss-measure/rtp/jitter.h"
#include "qloss-measure/rtp/moves.h"
#include "qloss-measure/rtp/scan.h"

#include <inttypes.h>
#include <stdio.h>

/* The clock rates are tried on the first packets of a stream, and then on one in so many. */
enum { ALL_TRIED = 4096, SAMPLED = 16 };

struct stream {
    struct ql_rtp_traffic *traffic;
    struct ql_rtp_numbers numbers;
    struct ql_jitter jitter;
    struct ql_flow *flow;
    size_t surveyed; /* packets */
};

struct streams {
    const struct ql_rtp_paths *paths;
    struct stream *all; /* by path; only the first path of each stream has an entry in use */
    enum ql_rtp_times times;
};

static struct stream *stream_of(const struct streams *s, const struct ql_rtp_packet *packet)
{
    return &s->all[s->paths->all[packet->path].stream];
}

/* The first pass finds the segments, and tries the clock rates. */
static int survey_packet(void *context, const void *entry)
{
    const struct ql_rtp_packet *packet = entry;
    struct stream *stream = stream_of(context, packet);
    struct ql_rtp_number number;
    QL_TRY(ql_follow_number(&stream->numbers, packet, &number));

    /* A sample shows the rate of a long stream as well. A marked packet may end a hold. */
    if (++stream->surveyed > ALL_TRIED && stream->surveyed % SAMPLED != 0 && !packet->marker)
        return QLOSS_OK;
    const struct ql_payload_type *type = ql_find_type(stream->traffic, packet->type);
    const struct ql_rtp_place place = {.place = number.number, .sender = number.segment};
    if (type->trials && ql_time_packet(&stream->jitter, stream->traffic, type, packet, place))
        ql_try_rates(type->trials, packet->time, stream->jitter.transit, stream->jitter.era);
    return QLOSS_OK;
}

static int count_packet(void *context, const void *entry)
{
    const struct streams *s = context;
    const struct ql_rtp_packet *packet = entry;
    struct stream *stream = stream_of(s, packet);
    struct ql_rtp_number number;
    struct ql_rtp_place place;
    QL_TRY(ql_follow_number(&stream->numbers, packet, &number));
    if (!ql_place_of(&stream->numbers, number, &place))
        return QLOSS_OK;

    struct ql_probe probe = QL_UNTIMED(0, false);
    const struct ql_payload_type *type = ql_find_type(stream->traffic, packet->type);
    const size_t era = stream->jitter.era;
    if (s->times != QL_NO_TIMES)
        probe.time = packet->time;
    if (s->times == QL_DELAYS &&
        ql_time_packet(&stream->jitter, stream->traffic, type, packet, place)) {
        probe.transit = stream->jitter.transit;
        probe.new_baseline = stream->jitter.era != era;
    }
    ql_sequence_put(&stream->flow->sequence, &probe, (uint64_t)place.place);
    return QLOSS_OK;
}

static int start_streams(const struct streams *s, double clock, struct ql_flows *flows)
{
    const struct ql_rtp_paths *paths = s->paths;
    for (size_t i = 0; i < paths->count; i++)
        if (paths->all[i].stream != i)
            ql_merge_traffic(&paths->all[paths->all[i].stream].traffic, &paths->all[i].traffic);
    for (size_t i = 0; i < paths->count; i++) {
        struct stream *stream = &s->all[i];
        if (paths->all[i].stream != i)
            continue;
        stream->traffic = &paths->all[i].traffic;
        stream->numbers = (struct ql_rtp_numbers){.work = paths->work, .traffic = stream->traffic};
        ql_settle_traffic(stream->traffic);
        if (s->times == QL_DELAYS || (s->times == QL_ARRIVAL_TIMES && clock > 0))
            QL_TRY(ql_start_clocks(paths->work, stream->traffic, clock));
        QL_TRY(ql_flow_for(flows, paths->all[i].name, &stream->flow));
    }
    return QLOSS_OK;
}

/* For -v. Only the streams of a capture have a clock, and they have all three labels. */
static void explain_clock(const struct ql_flow *flow, const struct ql_payload_type *type,
                          struct ql_messages *messages)
{
    static const char *const origins[] = {[QL_GIVEN_CLOCK] = "from clock=",
                                          [QL_STATIC_CLOCK] = "fixed by the payload type",
                                          [QL_FITTED_CLOCK] = "fitted to the arrival times",
                                          [QL_MAIN_CLOCK] = "as for the main payload type"};
    const char *const *label = flow->name.label;
    char clock[96] = "no common clock rate fits";
    if (type->is_event)
        snprintf(clock, sizeof clock, "telephone events, which need no clock rate");
    else if (type->clock > 0)
        snprintf(clock, sizeof clock, "%" PRIu64 " Hz, %s%s", (uint64_t)fmin(type->clock, 1e18),
                 origins[type->origin], type->doubtful ? ", but the timestamps disagree" : "");
    ql_warn(messages, QL_EXPLANATION, "clock: %s from %s to %s, payload type %u (%zu packets): %s",
            label[QL_SSRC], label[QL_FROM], label[QL_TO], type->last.type, type->packets, clock);
}

static void end_stream(const struct stream *stream, enum ql_rtp_times times,
                       struct ql_messages *messages)
{
    struct ql_flow *flow = stream->flow;
    flow->sequence.restarts = stream->numbers.restarts;
    flow->sequence.strays = stream->numbers.strays;
    flow->has_rtp_delays = times == QL_DELAYS;
    for (const struct ql_payload_type *type = stream->traffic->types; type; type = type->next) {
        const bool is_first_doubt = type->origin == QL_GIVEN_CLOCK && !flow->doubtful_clock;
        if (type->doubtful && (type == stream->traffic->main || is_first_doubt)) {
            flow->doubtful_clock = true;
            flow->likely_clock = type->rate;
        }
        if (times == QL_DELAYS)
            explain_clock(flow, type, messages);
    }
    if (stream->jitter.estimate.count > 0) {
        flow->jitter = stream->jitter.estimate.sum / stream->jitter.estimate.count;
        flow->max_jitter = stream->jitter.estimate.max;
    }
}

int ql_make_rtp_flows(struct ql_rtp_paths *paths, enum ql_rtp_times times, double clock,
                      struct ql_flows *flows)
{
    struct ql_work *work = paths->work;
    QL_TRY(ql_find_moves(paths));
    struct streams s = {paths, ql_alloc(work, paths->count, sizeof *s.all), times};
    if (!s.all)
        return QLOSS_ENOMEM;
    QL_TRY(start_streams(&s, clock, flows));
    QL_TRY(ql_store_each(work, &paths->packets, survey_packet, &s));
    for (struct stream *stream = s.all; stream < s.all + paths->count; stream++) {
        if (stream->flow) {
            ql_settle_numbers(&stream->numbers);
            ql_choose_clocks(stream->traffic);
            stream->jitter = (struct ql_jitter){0};
        }
    }
    QL_TRY(ql_store_each(work, &paths->packets, count_packet, &s));
    for (const struct stream *stream = s.all; stream < s.all + paths->count; stream++)
        if (stream->flow)
            end_stream(stream, times, &flows->warnings);
    if (paths->step_back > 0)
        ql_warn(&flows->warnings, QL_OF_INPUT,
                "the capture's own clock steps back, by up to %.3g s, so durations may be too "
                "short. The jitter leaves out each step. If captures were joined out of order, "
                "sort the packets with reordercap",
                paths->step_back);
    flows->rtp = times == QL_DELAYS;
    return QLOSS_OK;
}

int ql_read_rtp_capture(struct ql_work *work, struct ql_stream *stream, double clock,
                        struct ql_flows *flows)
{
    struct ql_capture capture = {0};
    struct ql_rtp_paths paths = {.work = work};
    int status = ql_capture_open(work, stream, &flows->warnings, &capture);
    if (status == QLOSS_OK)
        status = ql_scan_rtp(&capture, &paths);
    ql_capture_close(&capture);
    flows->calendar = ql_unix_calendar(paths.origin);
    if (status == QLOSS_OK)
        status = ql_make_rtp_flows(&paths, QL_DELAYS, clock, flows);
    ql_store_free(&paths.packets);
    return status;
}
