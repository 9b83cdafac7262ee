/* The range of a search, and its first guess. See search_range.h. */
#include "model/search_range.h"
#include "model/model.h"
#include "queue/request.h"

#include <math.h>

/* For a key that is not a whole number, the largest factor from the first guess. */
static const double FARTHEST = 1e30;

double ql_one_packet(const struct ql_search *s)
{
    return s->space.bytes > 0 && !s->space.is_uniform ? s->space.bytes : 1;
}

bool ql_has_other_traffic(const struct ql_params *params)
{
    for (size_t class = 1; class < QL_CLASSES; class ++)
        if (ql_has_class(params, class))
            return true;
    return ql_shares_buffer(params);
}

bool ql_wants_largest_buffer(const struct ql_search *s)
{
    return (ql_keys[s->key].flags & QL_ROOM) && !s->is_buffer;
}

double ql_least_value(const struct ql_search *s, double guess)
{
    /* A search for the largest buffer never tries fewer packets than there are servers. */
    if (ql_wants_largest_buffer(s) && (s->key == KEY_K || s->space.is_uniform))
        return fmax(ql_value(s->params, KEY_SERVERS), 1);
    if (s->space.holds_one)
        return ceil(ql_one_packet(s));
    if (ql_keys[s->key].flags & QL_ROOM)
        return s->space.is_uniform ? 0 : ql_keys[s->key].least;
    return s->is_whole ? 1 : guess / FARTHEST;
}

static double most_value(const struct ql_search *s, double guess)
{
    if (s->key == KEY_STALL)
        return ql_value(s->params, KEY_STALL_PERIOD) * (1 - 1e-6);
    if (s->space.is_uniform)
        return fmax(fmin(floor(ql_keys[s->key].most / s->space.bytes), QL_MAX_K), 1);
    return s->is_whole ? ql_keys[s->key].most : guess * FARTHEST;
}

/* Room for 15 waiting packets. A replay can have several answers, and this guess decides which one
 * is found. So packets of varying sizes count as full frames, unless their mean is larger. */
static double first_buffer(const struct ql_search *s)
{
    const double full_frame = 1500;
    const bool counts_bytes = ql_keys[s->key].unit == QL_BYTES_UNIT && !s->space.is_uniform;
    const double packet = counts_bytes ? fmax(s->space.bytes, full_frame) : 1;
    return fmin(ceil((15 + ql_value(s->params, KEY_SERVERS)) * packet), most_value(s, 0));
}

double ql_limit_step(const struct ql_search *s, double guess, double from, double to, bool upward)
{
    if (s->is_whole)
        to = upward ? ceil(to) : floor(to);
    to = fmin(fmax(to, ql_least_value(s, guess)), most_value(s, guess));

    /* Some solvers stop at this K, so it is tried before any larger one. */
    if ((s->key == KEY_K || s->space.is_uniform) && from < QL_MAX_LEVELS)
        to = fmin(to, QL_MAX_LEVELS);
    return to;
}

/* Reads the model, to learn how much of a buffer in bytes a packet takes. If the buffer cannot hold
 * one packet for each server, the reading fails before the packet size is known. So this tries
 * larger buffers too. It ignores other errors, which ql_first_guess() reports. */
static void find_packet_space(struct ql_search *s)
{
    const double sizes[] = {1e5, 1e10, 1e15};
    for (size_t i = 0; i < QL_COUNT(sizes) && s->space.bytes == 0; i++) {
        double load = 0;
        (void)ql_check_trial(s, sizes[i], &load);
        s->space = s->params->tool->loading(s->params->model)->space;
    }
    if (s->key == KEY_BUCKET)
        s->space = (struct ql_packet_space){.bytes = s->space.bytes};
}

/* A rate of the flow that gives the load `usual`, where a rate of 1 gives `load_of_one`. A
 * simulation is slow if the flow is a small part of the traffic, so its guess allows for the load
 * of the other traffic. */
static int guess_rate(struct ql_search *s, double load_of_one, double usual, double *guess)
{
    const double least_part = 0.2; /* of the other traffic's load */
    *guess = usual / load_of_one;
    if (!(s->params->tool->flags & QL_SIMULATES) || !ql_has_other_traffic(s->params))
        return QLOSS_OK;
    double load_of_two = 0;
    QL_TRY(ql_check_trial(s, 2, &load_of_two));
    const double slope = load_of_two - load_of_one;
    const double other_load = load_of_one - slope;
    if (slope > 0 && other_load > 1e-9 * load_of_one) {
        s->other_load = other_load;
        *guess = fmax(usual - other_load, least_part * other_load) / slope;
    }
    return QLOSS_OK;
}

int ql_first_guess(struct ql_search *s, double *guess)
{
    const double usual = 0.8;
    const double ample = 1e12; /* a capacity at which max_delay holds at least one packet */
    const bool is_capacity = s->larger_helps && !s->is_whole;
    if (ql_keys[s->key].unit == QL_BYTES_UNIT)
        find_packet_space(s);
    if (ql_keys[s->key].flags & QL_ROOM)
        *guess = first_buffer(s);
    else if (s->key == KEY_RHO)
        *guess = usual;
    else if (s->key == KEY_STALL)
        *guess = ql_value(s->params, KEY_STALL_PERIOD) / 20;
    else
        *guess = is_capacity ? ample : 1;
    double load = 0;
    const int status = ql_check_trial(s, *guess, &load);
    if (!(load > 0))
        return status;
    if (is_capacity) {
        *guess = ample * load / usual;
        return ql_check_trial(s, *guess, &load);
    }
    if (s->key == KEY_SERVERS)
        *guess = fmin(ceil(load), ql_keys[s->key].most);
    if (s->key == KEY_ERLANGS || s->key == KEY_LAMBDA)
        QL_TRY(guess_rate(s, load, usual, guess));
    if (s->key == KEY_SOURCES)
        *guess = fmin(ceil(usual / load), ql_keys[s->key].most);
    return status;
}
