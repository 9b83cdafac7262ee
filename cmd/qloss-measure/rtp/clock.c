/* Collects statistics for each payload type of an RTP stream, and estimates each type's clock rate.
 * paths.c, moves.c and rtp.c call this. clock.h gives the method. */
#include "qloss-measure/rtp/clock.h"

#include <math.h>

static const double RATES[QL_USUAL_RATES] = {8000,  11025, 12000, 16000,  22050,
                                             24000, 32000, 44100, 48000,  64000,
                                             88200, 90000, 96000, 176400, 192000};

static const double STRETCH = 0.15;   /* seconds */
static const double TRY_WITHIN = 1.4; /* a factor; no more than four rates are so near to one */

/* Each candidate is also tried at these multiples. It is over 2% off if the rate 4% away fits
 * better, and over 10% off if the rate 20% away does. */
enum { EXACT, NEAR_BELOW, NEAR_ABOVE, FAR_BELOW, FAR_ABOVE };
static const double SIDES[] = {
    [EXACT] = 1, [NEAR_BELOW] = 0.96, [NEAR_ABOVE] = 1.04, [FAR_BELOW] = 0.8, [FAR_ABOVE] = 1.2};

enum { MOST_CANDIDATES = 4, TRIALS = MOST_CANDIDATES * QL_COUNT(SIDES) };
enum { TOO_SLOW, FIRST_RATE, TOO_FAST = FIRST_RATE + QL_USUAL_RATES }; /* places among the votes */
enum { FEW_PACKETS = 20 };
enum { ENOUGH_VOTES = 15 }; /* to doubt the rate of a static type */

struct ql_rate_trials {
    size_t count;
    double rate[MOST_CANDIDATES];
    double scale[TRIALS]; /* the starting clock over the tried one */
    double delay[TRIALS]; /* above the least, summed over the packets of the earlier eras */

    /* The present era. A packet's media time is its timestamp over the starting clock. */
    size_t era;
    double packets, time_sum, media_sum;
    double least[TRIALS]; /* transit */
};

/* RFC 3551, tables 4 and 5. Returns 0 for a dynamic type. */
static double static_rate(unsigned type)
{
    static const float audio[] = {8000,  0,     0,    8000, 8000,  8000, 16000, 8000,  8000, 8000,
                                  44100, 44100, 8000, 8000, 90000, 8000, 11025, 22050, 8000};
    if (type < QL_COUNT(audio))
        return audio[type];
    return type >= 25 && type <= 34 ? 90000 : 0;
}

static size_t vote_of_stretch(const struct ql_payload_type *type)
{
    const double rate = ql_tick_step(&type->stretch_start, &type->last) /
                        (type->last.time - type->stretch_start.time);
    if (!(rate > RATES[0] / TRY_WITHIN))
        return TOO_SLOW;
    if (rate > RATES[QL_USUAL_RATES - 1] * TRY_WITHIN)
        return TOO_FAST;
    size_t i = 0;
    while (i + 1 < QL_USUAL_RATES && rate * rate > RATES[i] * RATES[i + 1])
        i++;
    return FIRST_RATE + i;
}

/* `position` counts the path's packets of all types. */
static void watch_type(struct ql_payload_type *type, const struct ql_rtp_packet *packet,
                       size_t position)
{
    const int numbers = ql_number_step(&type->last, packet);
    const double ticks = ql_tick_step(&type->last, packet);
    if (numbers != 0 && ticks == 0) {
        type->repeats++;
        type->frame++;
        type->longest_frame = ql_max(type->longest_frame, type->frame);
    } else if (numbers != 0) {
        type->frame = 1;
    }

    /* FEC packets may take the numbers between two successive frames. */
    const bool is_next =
        numbers == 1 || (numbers > 1 && (size_t)numbers == position - type->position);
    if (is_next && ticks > 0 && (ticks < type->least_step || type->least_step == 0))
        type->least_step = ticks;
    if (numbers == 1 && ticks > type->most_step)
        type->most_step = ticks;
    type->other_steps += numbers == 1 && ticks <= 0;
    type->position = position;
    if (ql_time_steps_back(&type->last, packet))
        type->stretch_start = *packet;
    type->packets++;
    type->small += packet->small;
    type->last = *packet;
    if (packet->time - type->stretch_start.time >= STRETCH) {
        type->votes[vote_of_stretch(type)]++;
        type->stretch_start = *packet;
    }
}

static void add_rate(struct ql_number_rate *rate, double numbers, double seconds)
{
    rate->numbers += numbers;
    rate->seconds += seconds;
}

int ql_watch_traffic(struct ql_work *work, struct ql_rtp_traffic *traffic,
                     const struct ql_rtp_packet *previous, const struct ql_rtp_packet *packet)
{
    const int usual_step = 100;
    const double shortest_silence = 0.5;
    const double longest_silence = 30;
    struct ql_payload_type *type = ql_find_type(traffic, packet->type);
    if (!type) {
        if (!(type = ql_alloc(work, 1, sizeof *type)))
            return QLOSS_ENOMEM;
        *type = (struct ql_payload_type){
            .last = *packet, .stretch_start = *packet, .frame = 1, .longest_frame = 1};
        struct ql_payload_type **end = &traffic->types;
        while (*end)
            end = &(*end)->next;
        *end = type;
    }
    watch_type(type, packet, traffic->packets++);
    if (!previous || ql_time_steps_back(previous, packet))
        return QLOSS_OK;
    const int numbers = ql_number_step(previous, packet);
    const double seconds = packet->time - previous->time;
    if (numbers > -usual_step && numbers < usual_step && seconds < longest_silence) {
        add_rate(&traffic->overall, numbers, seconds);
        if (seconds < shortest_silence)
            add_rate(&traffic->active, numbers, seconds);
    }
    return QLOSS_OK;
}

static void merge_type(struct ql_payload_type *into, const struct ql_payload_type *from)
{
    into->packets += from->packets;
    into->small += from->small;
    into->repeats += from->repeats;
    into->other_steps += from->other_steps;
    for (size_t i = 0; i <= TOO_FAST; i++)
        into->votes[i] += from->votes[i];
    if (from->least_step > 0 && (from->least_step < into->least_step || into->least_step == 0))
        into->least_step = from->least_step;
    into->most_step = fmax(into->most_step, from->most_step);
    into->longest_frame = ql_max(into->longest_frame, from->longest_frame);
    if (from->last.time - from->stretch_start.time > into->last.time - into->stretch_start.time) {
        into->stretch_start = from->stretch_start;
        into->last = from->last;
    }
}

void ql_merge_traffic(struct ql_rtp_traffic *into, struct ql_rtp_traffic *from)
{
    add_rate(&into->active, from->active.numbers, from->active.seconds);
    add_rate(&into->overall, from->overall.numbers, from->overall.seconds);
    while (from->types) {
        struct ql_payload_type *type = from->types;
        struct ql_payload_type *same = ql_find_type(into, type->last.type);
        from->types = type->next;
        if (same) {
            merge_type(same, type);
        } else {
            type->next = into->types;
            into->types = type;
        }
    }
}

/* The median of the votes, or 0 if that is no usual rate. A stream that is shorter than one stretch
 * has one vote. */
static double voted_rate(const struct ql_payload_type *type, size_t *votes)
{
    *votes = 0;
    for (size_t i = 0; i <= TOO_FAST; i++)
        *votes += type->votes[i];
    size_t median = 0;
    if (*votes == 0)
        median = vote_of_stretch(type);
    for (size_t below = type->votes[TOO_SLOW]; *votes > 0 && 2 * below <= *votes - 1;)
        below += type->votes[++median];
    return median == TOO_SLOW || median == TOO_FAST ? 0 : RATES[median - FIRST_RATE];
}

static bool is_near(double rate, double other)
{
    return fabs(rate / other - 1) < 0.1;
}

/* A static type has its fixed rate, unless many votes say otherwise. */
static void settle_rate(struct ql_payload_type *type)
{
    const double fixed = static_rate(type->last.type);
    size_t votes = 0;
    const double voted = voted_rate(type, &votes);
    type->is_exact = fixed > 0 && (votes < ENOUGH_VOTES || is_near(voted, fixed));
    type->rate = type->is_exact ? fixed : voted;
}

static double per_second(struct ql_number_rate rate)
{
    return rate.numbers > 0 && rate.seconds > 0 ? rate.numbers / rate.seconds : 0;
}

/* Telephone events (RFC 4733) have a dynamic type, are small, and repeat their timestamp. */
static void find_main_type(struct ql_rtp_traffic *traffic)
{
    struct ql_payload_type *commonest = traffic->types;
    for (struct ql_payload_type *type = commonest->next; type; type = type->next)
        if (type->packets > commonest->packets)
            commonest = type;
    traffic->main = NULL;
    traffic->has_events = false;
    for (struct ql_payload_type *type = traffic->types; type; type = type->next) {
        const bool rare = type != commonest && type->packets < FEW_PACKETS;
        type->is_event = static_rate(type->last.type) == 0 && 2 * type->small > type->packets &&
                         (4 * type->repeats >= type->packets || rare);
        traffic->has_events = traffic->has_events || type->is_event;
        if (!type->is_event && (!traffic->main || type->packets > traffic->main->packets))
            traffic->main = type;
    }
    if (!traffic->main) {
        traffic->main = commonest;
        commonest->is_event = false;
    }
}

void ql_settle_traffic(struct ql_rtp_traffic *traffic)
{
    const double video_rate = 90000;
    find_main_type(traffic);
    struct ql_payload_type *main = traffic->main;
    main->follows_main = false;
    bool has_one_codec = true;
    settle_rate(main);
    for (struct ql_payload_type *type = traffic->types; type; type = type->next) {
        if (type == main)
            continue;
        settle_rate(type);
        has_one_codec = has_one_codec && type->is_event;
        type->follows_main = static_rate(type->last.type) == 0 &&
                             (type->packets < 5 * (size_t)FEW_PACKETS || type->rate == 0);
        if (type->follows_main)
            type->rate = main->rate;
    }

    /* A jump in the timestamps makes one odd step, so a few are allowed. */
    const bool few_odd_steps = main->other_steps <= 2 + main->packets / 200;
    const bool may_be_video = is_near(main->rate, video_rate);
    traffic->one_packet_per_timestamp = main->rate > 0 && main->least_step > 0 && few_odd_steps &&
                                        !(may_be_video && main->repeats > 0);
    const bool has_silences = main->most_step > 1.5 * main->least_step;
    traffic->is_steady = traffic->one_packet_per_timestamp && has_one_codec && !has_silences;
    traffic->mean_rate = per_second(traffic->overall);
    traffic->active_rate = fmax(per_second(traffic->active), traffic->mean_rate);
    if (traffic->one_packet_per_timestamp) {
        const double frame_rate = main->rate / main->least_step;
        traffic->active_rate =
            traffic->is_steady ? frame_rate : fmax(traffic->active_rate, frame_rate);
    }
}

static bool is_candidate(double rate, double voted)
{
    return rate <= voted * TRY_WITHIN && rate >= voted / TRY_WITHIN;
}

static void add_candidate(struct ql_payload_type *type, double rate)
{
    struct ql_rate_trials *trials = type->trials;
    for (size_t side = 0; side < QL_COUNT(SIDES); side++)
        trials->scale[trials->count * QL_COUNT(SIDES) + side] = type->clock / (rate * SIDES[side]);
    trials->rate[trials->count++] = rate;
}

/* Sets the type's first clock. Returns whether trials are needed to choose it or to check it. */
static bool start_clock(struct ql_payload_type *type, double given)
{
    const double fixed = static_rate(type->last.type);
    const bool shows_rate = !type->is_event && !type->follows_main;
    if (given > 0) {
        type->origin = QL_GIVEN_CLOCK;
        type->clock = given;
        type->doubtful = shows_rate && type->rate > 0 && !is_candidate(given, type->rate);
        return shows_rate && !type->doubtful && !(type->is_exact && given == fixed);
    }
    if (fixed > 0) {
        type->origin = QL_STATIC_CLOCK;
        type->clock = fixed;
        type->doubtful = !type->is_exact;
        return false;
    }
    type->origin = type->follows_main ? QL_MAIN_CLOCK : QL_FITTED_CLOCK;
    type->clock = type->rate;
    type->doubtful = type->rate == 0;
    return shows_rate && type->rate > 0;
}

int ql_start_clocks(struct ql_work *work, struct ql_rtp_traffic *traffic, double given)
{
    for (struct ql_payload_type *type = traffic->types; type; type = type->next) {
        if (!start_clock(type, given))
            continue;
        if (!(type->trials = ql_alloc(work, 1, sizeof *type->trials)))
            return QLOSS_ENOMEM;
        if (given > 0) {
            add_candidate(type, given);
            continue;
        }
        for (size_t i = 0; i < QL_USUAL_RATES && type->trials->count < MOST_CANDIDATES; i++)
            if (is_candidate(RATES[i], type->rate))
                add_candidate(type, RATES[i]);
    }
    return QLOSS_OK;
}

/* Adds the delays of the era. For each trial, a packet has transit = time - scale * media time, and
 * delay = transit - least. */
static void end_era(struct ql_rate_trials *trials)
{
    for (size_t i = 0; i < TRIALS; i++) {
        if (trials->packets > 0)
            trials->delay[i] += trials->time_sum - trials->scale[i] * trials->media_sum -
                                trials->packets * trials->least[i];
        trials->least[i] = INFINITY;
    }
    trials->packets = trials->time_sum = trials->media_sum = 0;
}

void ql_try_rates(struct ql_rate_trials *trials, double time, double transit, size_t era)
{
    if (era != trials->era)
        end_era(trials);
    const double media_time = time - transit;
    trials->era = era;
    trials->packets++;
    trials->time_sum += time;
    trials->media_sum += media_time;
    for (size_t i = 0; i < TRIALS; i++) {
        const double tried = time - trials->scale[i] * media_time;
        /* This hot loop keeps the ?: form, which compiles to a minimum with no branch. */
        trials->least[i] = tried < trials->least[i] ? tried : trials->least[i];
    }
}

static void choose_clock(struct ql_payload_type *type)
{
    struct ql_rate_trials *trials = type->trials;
    end_era(trials);
    const double *best = trials->delay; /* of the best candidate, for each of the SIDES */
    type->clock = trials->rate[0];
    for (size_t i = 1; i < trials->count; i++) {
        const double *delay = &trials->delay[i * QL_COUNT(SIDES)];
        if (delay[EXACT] < best[EXACT]) {
            best = delay;
            type->clock = trials->rate[i];
        }
    }
    type->doubtful = fmin(best[NEAR_BELOW], best[NEAR_ABOVE]) < best[EXACT];
    if (type->origin == QL_FITTED_CLOCK && fmin(best[FAR_BELOW], best[FAR_ABOVE]) < best[EXACT])
        type->clock = 0;
}

void ql_choose_clocks(struct ql_rtp_traffic *traffic)
{
    for (struct ql_payload_type *type = traffic->types; type; type = type->next)
        if (type->trials)
            choose_clock(type);
    for (struct ql_payload_type *type = traffic->types; type; type = type->next) {
        /* The few FEC packets of a short stream may fit no rate, although they vote for the main
         * one. */
        if (type != traffic->main && type->origin == QL_FITTED_CLOCK && type->clock == 0 &&
            is_near(type->rate, traffic->main->rate)) {
            type->origin = QL_MAIN_CLOCK;
            type->doubtful = false;
        }
        if (type->origin == QL_MAIN_CLOCK)
            type->clock = traffic->main->clock;
    }
}
