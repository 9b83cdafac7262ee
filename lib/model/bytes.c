/* Converts the keys in bytes and bits to packets, and reads the limits of the buffer. See bytes.h.
 */
#include "model/bytes.h"
#include "model/model.h"
#include "params/overrides.h"
#include "queue/request.h"
#include "traffic/footprint.h"

#include <math.h>

/* The weighted mean of the list `sizes`. If `convert` is not NULL, it is applied to each size
 * first. */
static double mean_over_sizes(const struct ql_params *params,
                              double (*convert)(const struct ql_params *params, double bytes))
{
    size_t count = 0;
    size_t weighted = 0;
    const double *sizes = ql_vector(params, KEY_SIZES, 0, &count);
    const double *weights = ql_vector(params, KEY_WEIGHTS, 0, &weighted);
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        const double weight = weighted == count ? weights[i] : 1;
        sum += weight * (convert ? convert(params, sizes[i]) : sizes[i]);
        total += weight;
    }
    return total > 0 ? sum / total : 0;
}

double ql_packet_bytes(const struct ql_params *params, size_t class)
{
    const double own = params->tool->packet_bytes ? params->tool->packet_bytes(params, class) : 0;
    if (own > 0)
        return own;
    if (class == QL_NO_CLASS)
        class = QL_BG;
    if ((class && ql_has_in(params, KEY_PACKET, class)) || !ql_has(params, KEY_SIZES))
        return ql_value_in(params, KEY_PACKET, ql_has_in(params, KEY_PACKET, class) ? class : 0);
    return mean_over_sizes(params, NULL);
}

int ql_convert_bits(struct ql_params *params)
{
    const struct ql_schema *schema = params->schema;
    for (size_t i = 0; i < schema->count; i++) {
        struct ql_value *value = &params->values[i];
        if (value->given_in != QL_GIVEN_IN_BITS)
            continue;
        const struct ql_name *name = &schema->bindings[i].name;
        const double bytes =
            ql_packet_bytes(params, name->key == KEY_BACKGROUND ? QL_BG : name->class);
        value->bits = value->number;
        if (params->tool->flags & QL_IN_SLOTS)
            return QL_BAD_IN(params, name->key, name->class,
                             "this tool takes rates in packets per slot, not in bit/s");
        if (bytes == 0)
            return QL_BAD_IN(params, name->key, name->class,
                             "a rate in bit/s needs packet=, the mean packet size in bytes");
        value->number /= 8 * bytes;
        value->text = NULL;
    }
    return QLOSS_OK;
}

/* A rate from this one up, with no unit and beside packet=, was probably meant in bit/s. */
static const double LIKELY_BIT_RATE = 1e4;

void ql_warn_of_bare_bit_rate(const struct ql_params *params)
{
    const struct ql_field *rate = ql_field_of(params->schema->operands, KEY_LAMBDA);
    if (rate && rate->bare >= LIKELY_BIT_RATE && ql_is_operand(params, KEY_PACKET))
        ql_warn(params->work->messages, QL_OF_INPUT,
                "lambda= with no unit is in packets per second, so packet= has no effect; for "
                "bit/s write a unit, such as 6Mbit, or else remove packet=");
}

bool ql_has_rate_in_bits(const struct ql_params *params)
{
    for (size_t i = 0; i < params->schema->count; i++)
        if (params->values[i].given_in == QL_GIVEN_IN_BITS)
            return true;
    return false;
}

ql_key ql_byte_buffer_key(const struct ql_params *params)
{
    const ql_key first = ql_first_given(params, ql_buffer_keys, 0);
    if (first == KEY_RCVBUF)
        return KEY_RCVBUF;
    return ql_has(params, KEY_BUFFER) ? KEY_BUFFER : KEY_NONE;
}

bool ql_has_footprints(const struct ql_params *params)
{
    if (!ql_has(params, KEY_RCVBUF) && !ql_has(params, KEY_CELL_SIZE))
        return false;
    const ql_key key = ql_byte_buffer_key(params);
    return key == KEY_RCVBUF || (key == KEY_BUFFER && ql_has(params, KEY_CELL_SIZE));
}

/* A socket holds no framing. */
double ql_footprint_of(const struct ql_params *params, double packet)
{
    if (packet == 0 || !ql_has_footprints(params))
        return packet;
    if (ql_byte_buffer_key(params) == KEY_RCVBUF)
        packet -= ql_value(params, KEY_FRAMING);
    return ql_footprint(packet, ql_value(params, KEY_CELL_SIZE));
}

static double footprint_with_framing(const struct ql_params *params, double bytes)
{
    return ql_footprint_of(params, bytes + ql_value(params, KEY_FRAMING));
}

/* With a list of sizes, each size is rounded up before the mean is taken. */
static double mean_footprint(const struct ql_params *params, double packet)
{
    if (!ql_has_footprints(params) || !ql_has(params, KEY_SIZES))
        return ql_footprint_of(params, packet);
    return mean_over_sizes(params, footprint_with_framing);
}

struct ql_packet_space ql_packet_space(const struct ql_params *params, double packet)
{
    return (struct ql_packet_space){.bytes = mean_footprint(params, packet),
                                    .cell = ql_value(params, KEY_CELL_SIZE),
                                    .is_uniform = packet > 0};
}

int ql_check_footprint_keys(const struct ql_params *params)
{
    if (ql_has(params, KEY_RCVBUF) && ql_byte_buffer_key(params) != KEY_RCVBUF)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_RCVBUF), 0,
                         "conflicts with K=, buffer=, max_delay= and waiting=, which also set the "
                         "buffer size; give only one of them"));
    if (ql_has(params, KEY_CELL_SIZE) && !ql_byte_buffer_key(params))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_CELL_SIZE), 0,
                         "needs a buffer size in bytes; give buffer= or rcvbuf="));
    return QLOSS_OK;
}

/* The bytes that packets can fill. The part of a cell at the end of the buffer holds nothing. */
static double usable_bytes(const struct ql_params *params, ql_key key)
{
    const double bytes = ql_value(params, key);
    const double cell = ql_value(params, KEY_CELL_SIZE);
    return cell > 0 ? floor(bytes / cell) * cell : bytes;
}

int ql_read_K(const struct ql_params *params, double rate, double packet, double least,
              struct ql_loading *loading, double *K)
{
    QL_TRY(ql_check_footprint_keys(params));
    const ql_key in_bytes = ql_byte_buffer_key(params);
    if (in_bytes && packet == 0)
        return QL_BAD(params, KEY_PACKET,
                      "missing; %s= is in bytes, so give the mean packet size as packet= (or give "
                      "the buffer size in packets as K=)",
                      ql_keys[in_bytes].name);
    loading->space = ql_packet_space(params, packet);
    packet = loading->space.bytes;

    /* A product that is whole in decimals may fall just short of it in binary. */
    const double whole = 1 + 1e-14;
    const struct {
        ql_key key;
        double K;
    } ways[] = {{KEY_K, ql_value(params, KEY_K)},
                {KEY_MAX_DELAY, floor(ql_value(params, KEY_MAX_DELAY) * rate * whole)},
                {in_bytes, in_bytes ? floor(usable_bytes(params, in_bytes) / packet * whole) : 0},
                {KEY_WAITING, ql_value(params, KEY_SERVERS) + ql_value(params, KEY_WAITING)}};
    ql_key given = KEY_NONE;
    for (size_t i = 0; i < QL_COUNT(ways); i++) {
        if (!ql_has(params, ways[i].key))
            continue;
        if (given && ways[i].K != *K)
            return QL_BAD(params, given, "conflicts with %s=, which gives K=%.15g; remove one",
                          ql_keys[ways[i].key].name, ways[i].K);
        given = ways[i].key;
        *K = ways[i].K;
    }
    if (!given && ql_has(params, KEY_ERLANGS))
        return QL_BAD(params, KEY_WAITING,
                      "missing; give waiting=0 if a call is blocked when all the servers are busy "
                      "(Erlang B), or the number of waiting places; if every call waits (Erlang "
                      "C), give waiting=inf, and the longest acceptable wait as deadline=");
    if (!given)
        return QL_BAD(params, KEY_K,
                      "missing; give the buffer size as K= (packets, counting the one being sent), "
                      "buffer= (bytes) or max_delay= (seconds)");
    if (*K > QL_MAX_K && !isinf(*K)) {
        ql_blame(params, given, 0, "gives K=%.15g, over the limit of %d", *K, QL_MAX_K);
        return QLOSS_ELIMIT;
    }
    if (given == KEY_K || *K >= (given == in_bytes ? least : 1))
        return QLOSS_OK;
    loading->loses_all = true;
    if (given == in_bytes)
        ql_blame(params, given, 0,
                 "less than one packet of %.10g bytes, so the buffer would hold nothing; give more "
                 "bytes, or give the size in packets as K=",
                 packet);
    else
        ql_blame(params, given, 0,
                 "shorter than the time to send one packet, %.4g s, so the buffer would hold "
                 "nothing (K=0); give a longer time",
                 1 / rate);
    return ql_has(params, KEY_SOLVE) ? QLOSS_ENOANSWER : QLOSS_EINVAL;
}

double ql_in_packets(const struct ql_params *params, ql_key key, size_t class, double packet)
{
    return ql_value_in(params, key, class) / (ql_is_in_bytes(params, key, class) ? packet : 1);
}

double ql_background_limit(const struct ql_params *params, double packet)
{
    return ql_has_in(params, KEY_BUFFER, QL_BG) ? ql_value_in(params, KEY_BUFFER, QL_BG) / packet
                                                : ql_in_packets(params, KEY_K, QL_BG, packet);
}

static int read_level(const struct ql_params *params, ql_key key, size_t class, double packet,
                      size_t *level)
{
    if ((ql_is_in_bytes(params, key, class) || key == KEY_BUFFER) && packet == 0)
        return QL_BAD(
            params, KEY_PACKET,
            "missing; %s= is in bytes, so give the mean packet size as packet=", ql_keys[key].name);
    *level = (size_t)fmin(
        (class ? ql_background_limit(params, packet) : ql_in_packets(params, key, 0, packet)) *
            (1 + 1e-14),
        QL_MAX_K);
    return *level > 0 || key == KEY_RED_MIN || !ql_has_in(params, key, class)
               ? QLOSS_OK
               : QL_BAD_IN(params, key, class,
                           "less than one packet of %.10g bytes; give a larger value", packet);
}

int ql_read_admission(const struct ql_params *params, struct ql_model *model)
{
    struct qloss_queue *queue = &model->queue;
    const ql_key solved = params->schema->solved;
    const bool in_bytes = ql_has_in(params, KEY_BUFFER, QL_BG);
    const double packet = mean_footprint(params, model->packet);
    if (in_bytes)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_K), QL_BG, "conflicts with buffer.bg=; remove one"));
    QL_TRY(read_level(params, in_bytes ? KEY_BUFFER : KEY_K, QL_BG, packet, &queue->K_background));
    model->loading.convex_from = (double)ql_max(queue->servers, queue->K_background);
    if (queue->servers > ql_max(queue->K, 1) &&
        (solved == KEY_K || solved == KEY_BUFFER || solved == KEY_RCVBUF)) {
        model->loading.loses_all = true;
        return QLOSS_ENOANSWER;
    }
    if (queue->servers > ql_max(queue->K, 1) && !solved && !ql_byte_buffer_key(params))
        return QL_BAD(params, ql_first_given(params, ql_buffer_keys, 0),
                      "the buffer size includes the packets in service, so it must be at least "
                      "servers=; raise it, or give the number that can wait as waiting=");
    if (isinf(model->K) && ql_has(params, KEY_RED_MAX))
        return QL_BAD(params, KEY_WAITING,
                      "an unlimited buffer (inf) cannot be used with RED, which limits the queue; "
                      "give a number");
    const ql_key *red = QL_KEYS(KEY_RED_MIN, KEY_RED_MAX, KEY_RED_P);
    if (!ql_first_given(params, red, 0))
        return QLOSS_OK;
    QL_TRY(ql_require(params, red, 0, "RED needs red_min=, red_max= and red_p="));
    QL_TRY(read_level(params, KEY_RED_MIN, 0, packet, &queue->red_min));
    QL_TRY(read_level(params, KEY_RED_MAX, 0, packet, &queue->red_max));
    queue->red_p = ql_value(params, KEY_RED_P);
    if (ql_is_in_bytes(params, KEY_RED_MIN, 0) != ql_is_in_bytes(params, KEY_RED_MAX, 0) &&
        queue->red_min > 0)
        return QL_BAD(
            params, KEY_RED_MAX,
            "give red_min= and red_max= in the same unit: both in packets or both in bytes");
    if ((double)queue->red_max > fmax(model->K, (double)queue->K_background))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "red_max is larger than the buffer, so the buffer overflows before RED reaches it; "
                "RED's thresholds are in packets, unless written in bytes, such as 100kB");
    return queue->red_min < queue->red_max ? QLOSS_OK
                                           : QL_BAD(params, KEY_RED_MAX, "must be above red_min");
}
