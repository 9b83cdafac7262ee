/* Reads a class of sources that send bursts. See bursts.h. */
#include "qloss-sim/bursts.h"
#include "model/bytes.h"
#include "model/reading.h"

#include <math.h>

bool ql_sends_bursts(const struct ql_params *params, size_t class)
{
    return class != QL_NO_CLASS && ql_has_in(params, KEY_BURST_SIZE, class) &&
           ql_has_in(params, KEY_PEAK, class) &&
           !ql_first_given(params, QL_KEYS(KEY_ON, KEY_OFF), class);
}

bool ql_sends_one_burst(const struct ql_params *params, size_t class)
{
    return ql_sends_bursts(params, class) && !ql_has_in(params, KEY_BURST_PERIOD, class);
}

int ql_check_burst_keys(const struct ql_params *params, size_t class)
{
    if (ql_sends_bursts(params, class))
        return QLOSS_OK;
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_BURST_SIZE), class,
                     "needs peak=, the rate during a burst, and replaces on= and off=; to add "
                     "bursts to a trace or to TCP, give burst_size.bg= and peak.bg="));
    return ql_refuse(params, QL_KEYS(KEY_BURST_PERIOD), class, "needs burst_size=");
}

static int read_burst_packets(const struct ql_params *params, size_t class, double *packets)
{
    *packets = ql_value_in(params, KEY_BURST_SIZE, class);
    if (!ql_is_in_bytes(params, KEY_BURST_SIZE, class))
        return QLOSS_OK;
    const double bytes = ql_packet_bytes(params, class);
    if (bytes == 0)
        return QL_BAD_IN(params, KEY_PACKET, class,
                         "missing; burst_size= is in bytes, so give the packet size as packet=");
    *packets = ceil(*packets / bytes * (1 - 1e-14));
    if (*packets > QL_MAX_PACKETS)
        return QL_BAD_IN(params, KEY_BURST_SIZE, class, "is %.15g packets, over the limit of %d",
                         *packets, QL_MAX_PACKETS);
    return QLOSS_OK;
}

/* A repeated burst is an on/off source whose times are fixed. A single burst is a source of
 * constant rate, which the simulator stops. */
static int read_burst(const struct ql_params *params, struct ql_model *model, double *packets)
{
    struct qloss_source *source = &model->sources[model->queue.classes];
    struct ql_origin *origin = &model->origins[model->queue.classes];
    const size_t class = origin->class;
    const double peak = ql_value_in(params, KEY_PEAK, class);
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_IDLE, KEY_DURATIONS), class,
                     "conflicts with burst_size=, which sends bursts of a fixed length and nothing "
                     "between them; remove it"));
    if (ql_has_in(params, KEY_EMIT, class) && !ql_is_in(params, KEY_EMIT, class, "periodic"))
        return QL_BAD_IN(params, KEY_EMIT, class,
                         "conflicts with burst_size=, whose packets are evenly spaced; remove it");
    QL_TRY(read_burst_packets(params, class, packets));
    if (ql_sends_one_burst(params, class)) {
        origin->rates[0] = peak;
        model->is_bounded = true;
        return QLOSS_OK;
    }
    enum { OFF, ON, PHASES };
    const double on = *packets / peak;
    const double off = ql_value_in(params, KEY_BURST_PERIOD, class) - on;
    if (!(off > 0)) {
        ql_blame(params, KEY_BURST_PERIOD, class,
                 "must be longer than the burst, which lasts %.6g s at this peak rate", on);
        model->loading.loses_all = true;
        return params->schema->solved == KEY_BURST_SIZE ? QLOSS_ENOANSWER : QLOSS_EINVAL;
    }
    origin->rates[ON] = peak;
    origin->Q[OFF * PHASES + ON] = 1 / off;
    origin->Q[ON * PHASES + OFF] = 1 / on;
    source->phases = PHASES;
    return QLOSS_OK;
}

int ql_read_burst_class(const struct ql_params *params, size_t class, struct simulation *s)
{
    const size_t index = s->model.queue.classes;
    double packets = 0;
    ql_begin_class(params, class, &s->model);
    QL_TRY(read_burst(params, &s->model, &packets));
    if (s->model.sources[index].count > 0)
        s->burst_packets[index] = packets;
    ql_append_class(&s->model);
    return QLOSS_OK;
}
