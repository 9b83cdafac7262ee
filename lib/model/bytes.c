#include "model/bytes.h"
#include "model/model.h"
#include "params/overrides.h"
#include "queue/request.h"

#include <math.h>

double ql_packet_bytes(const struct ql_point *point, size_t class)
{
    const double full_frame = 1514;
    const bool tcp = ql_is_tcp(point, class) || (ql_is_tcp(point, 0) && !ql_has(point, KEY_PACKET));
    class = class == QL_CLASSES ? QL_BG : class;
    if (tcp)
        return ql_has_in(point, KEY_PACKET, class) ? ql_value_in(point, KEY_PACKET, class)
                                                   : full_frame;
    if ((class && ql_has_in(point, KEY_PACKET, class)) || !ql_has(point, KEY_SIZES))
        return ql_value_in(point, KEY_PACKET, ql_has_in(point, KEY_PACKET, class) ? class : 0);
    size_t count = 0;
    size_t weighted = 0;
    const double *sizes = ql_vector(point, KEY_SIZES, 0, &count);
    const double *weights = ql_vector(point, KEY_WEIGHTS, 0, &weighted);
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        const double weight = weighted == count ? weights[i] : 1;
        sum += weight * sizes[i];
        total += weight;
    }
    return total > 0 ? sum / total : 0;
}

int ql_convert_bits(struct ql_point *point)
{
    const struct ql_schema *schema = &point->form->schema;
    for (size_t i = 0; i < schema->count; i++) {
        const struct ql_name *name = &schema->bindings[i].name;
        const bool in_bits = point->texts[i] && (name->info->flags & QL_OR_BITS);
        point->bits[i] = in_bits ? point->values[i] : 0;
        if (!in_bits)
            continue;
        const double bytes =
            ql_packet_bytes(point, name->key == KEY_BACKGROUND ? QL_BG : name->class);
        if (ql_solves(point->form->tool) && !ql_takes(point, KEY_LINK))
            return QL_BAD_IN(point, name->key, name->class,
                             "this tool counts packets in a slot, not bit/s");
        if (bytes == 0)
            return QL_BAD_IN(point, name->key, name->class,
                             "a rate in bit/s needs packet, the mean size in bytes");
        point->values[i] /= 8 * bytes;
        point->texts[i] = NULL;
        point->in_bits = true;
    }
    return QLOSS_OK;
}

int ql_read_K(struct ql_point *point, double rate, double packet, double least, double *K)
{
    /* A product that is whole in decimals may fall just short of it in binary. */
    const double whole = 1 + 1e-14;
    const struct {
        ql_key key;
        double K;
    } ways[] = {{KEY_K, ql_value(point, KEY_K)},
                {KEY_MAX_DELAY, floor(ql_value(point, KEY_MAX_DELAY) * rate * whole)},
                {KEY_BUFFER, packet > 0 ? floor(ql_value(point, KEY_BUFFER) / packet * whole) : 0},
                {KEY_WAITING, ql_value(point, KEY_SERVERS) + ql_value(point, KEY_WAITING)}};
    if (ql_has(point, KEY_BUFFER) && packet == 0)
        return QL_BAD(
            point, KEY_PACKET,
            "missing; buffer is in bytes, and needs the mean packet size (K counts packets)");
    ql_key given = KEY_NONE;
    for (size_t i = 0; i < QL_COUNT(ways); i++) {
        if (!ql_has(point, ways[i].key))
            continue;
        if (given && ways[i].K != *K)
            return QL_BAD(point, given, "conflicts with %s, which gives %.15g; remove one",
                          ql_keys[ways[i].key].name, ways[i].K);
        given = ways[i].key;
        *K = ways[i].K;
    }
    if (!given)
        return QL_BAD(
            point, KEY_K,
            "missing; give K, the packets that the system holds, or buffer in bytes, or max_delay");
    if (*K > QL_MAX_K && !isinf(*K)) {
        ql_blame(point, given, 0, "gives K=%.15g, past the limit of %d", *K, QL_MAX_K);
        return QLOSS_ELIMIT;
    }
    if (given == KEY_K || *K >= (given == KEY_BUFFER ? least : 1))
        return QLOSS_OK;
    point->log_loss = 0;
    if (given == KEY_BUFFER)
        ql_blame(point, given, 0,
                 "less than one packet of %.10g bytes, so K would be 0; K itself counts packets",
                 packet);
    else
        ql_blame(point, given, 0, "shorter than one packet's service, %.4g s, so K would be 0",
                 1 / rate);
    return ql_has(point, KEY_SOLVE) ? QLOSS_ENOANSWER : QLOSS_EINVAL;
}

double ql_in_packets(const struct ql_point *point, ql_key key, size_t class, double packet)
{
    return ql_value_in(point, key, class) / (ql_text_in(point, key, class) ? packet : 1);
}

double ql_background_limit(const struct ql_point *point, double packet)
{
    return ql_has_in(point, KEY_BUFFER, QL_BG) ? ql_value_in(point, KEY_BUFFER, QL_BG) / packet
                                               : ql_in_packets(point, KEY_K, QL_BG, packet);
}

static int read_level(struct ql_point *point, ql_key key, size_t class, double packet,
                      size_t *level)
{
    if ((ql_text_in(point, key, class) || key == KEY_BUFFER) && packet == 0)
        return QL_BAD(point, KEY_PACKET, "missing; %s is in bytes, and needs the mean packet size",
                      ql_keys[key].name);
    *level = (size_t)fmin(
        (class ? ql_background_limit(point, packet) : ql_in_packets(point, key, 0, packet)) *
            (1 + 1e-14),
        QL_MAX_K);
    return *level > 0 || key == KEY_RED_MIN || !ql_has_in(point, key, class)
               ? QLOSS_OK
               : QL_BAD_IN(point, key, class, "less than one packet of %.10g bytes", packet);
}

int ql_read_admission(struct ql_point *point, struct ql_model *model)
{
    struct qloss_queue *queue = &model->queue;
    const ql_key solved = point->form->schema.solved;
    const bool in_bytes = ql_has_in(point, KEY_BUFFER, QL_BG);
    QL_TRY(in_bytes
               ? ql_refuse(point, QL_KEYS(KEY_K), QL_BG, "conflicts with buffer.bg; remove one")
               : QLOSS_OK);
    QL_TRY(read_level(point, in_bytes ? KEY_BUFFER : KEY_K, QL_BG, model->packet,
                      &queue->K_background));
    if (queue->servers > ql_max(queue->K, 1) && (solved == KEY_K || solved == KEY_BUFFER)) {
        point->log_loss = 0;
        return QLOSS_ENOANSWER;
    }
    if (queue->servers > ql_max(queue->K, 1) && !solved && !ql_has(point, KEY_BUFFER))
        return QL_BAD(point, ql_first_given(point, ql_buffer_keys, 0),
                      "holds the packets in service too, so it must have room for one at each of "
                      "the servers; or give waiting");
    if (isinf(model->K) && ql_has(point, KEY_RED_MAX))
        return QL_BAD(point, KEY_WAITING,
                      "inf conflicts with RED, which is a limit; give a number");
    const ql_key *red = QL_KEYS(KEY_RED_MIN, KEY_RED_MAX, KEY_RED_P);
    if (!ql_first_given(point, red, 0))
        return QLOSS_OK;
    QL_TRY(ql_require(point, red, 0, "RED needs red_min, red_max and red_p"));
    QL_TRY(read_level(point, KEY_RED_MIN, 0, model->packet, &queue->red_min));
    QL_TRY(read_level(point, KEY_RED_MAX, 0, model->packet, &queue->red_max));
    queue->red_p = ql_value(point, KEY_RED_P);
    if (!ql_text(point, KEY_RED_MIN) != !ql_text(point, KEY_RED_MAX) && queue->red_min > 0)
        return QL_BAD(point, KEY_RED_MAX,
                      "give red_min and red_max both in packets or both in bytes");
    if ((double)queue->red_max > fmax(model->K, (double)queue->K_background) &&
        point->task == QL_ANSWER)
        ql_warn_now(point, "RED's thresholds reach beyond the buffer, which drops first; they "
                           "count packets, unless written in bytes as 100kB");
    return queue->red_min < queue->red_max ? QLOSS_OK
                                           : QL_BAD(point, KEY_RED_MAX, "must be above red_min");
}
