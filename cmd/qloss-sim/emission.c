/* Reads how each class sends its packets. See emission.h. */
#include "qloss-sim/emission.h"
#include "qloss-sim/bursts.h"
#include "qloss-sim/tcp_keys.h"

#include <math.h>

/* Returns the class whose value of the key applies: this class if it has the key, and otherwise
 * class 0. */
static size_t class_with(const struct ql_params *params, ql_key key, size_t class)
{
    return class != QL_NO_CLASS && ql_has_in(params, key, class) ? class : 0;
}

static int read_tcp_law(const struct ql_params *params, size_t class, struct ql_emission_law *law)
{
    law->emission = QL_POISSON;
    law->tcp = ql_is_in(params, KEY_TCP, class, "cubic") ? QL_CUBIC : QL_RENO;
    law->rtt = ql_value_in(params, KEY_RTT, class_with(params, KEY_RTT, class));
    law->path_loss = ql_value_in(params, KEY_PATH_LOSS, class_with(params, KEY_PATH_LOSS, class));
    if (law->rtt > 0)
        return QLOSS_OK;
    return ql_require(params, QL_KEYS(KEY_RTT), class, "tcp= needs rtt=, the round-trip time");
}

static int read_emission_law(const struct ql_params *params, struct simulation *s, size_t index)
{
    const struct ql_origin *origin = &s->model.origins[index];
    struct ql_emission_law *law = &s->laws[index];
    const double growth = s->model.sources[index].background ? 1 : s->model.code.growth;
    const size_t class = origin->class;
    const size_t durations_class = class_with(params, KEY_DURATIONS, class);
    *law = (struct ql_emission_law){.emission = ql_emission(params, class),
                                    .size = s->relative_size[index]};
    if (origin->is_talker)
        law->durations = (enum ql_durations)ql_value_in(params, KEY_DURATIONS, durations_class);
    if (s->burst_packets[index] > 0) {
        law->in_bursts = true;
        law->emission = QL_PERIODIC;
        if (ql_sends_one_burst(params, class))
            law->single_burst = (uint64_t)ceil(s->burst_packets[index] * growth);
        else
            law->durations = QL_FIXED;
    }
    law->together = law->durations == QL_FIXED &&
                    ql_is_in(params, KEY_START, class_with(params, KEY_START, class), "together");
    if (law->durations != QL_EXPONENTIAL && law->emission == QL_SYNCHRONIZED)
        return QL_BAD_IN(params, KEY_DURATIONS, durations_class,
                         "%s conflicts with emit=synchronized; use emit=periodic",
                         ql_text_in(params, KEY_DURATIONS, durations_class));
    if (class == QL_NO_CLASS)
        return QLOSS_OK;
    if (class > 0 && !origin->is_talker && !law->in_bursts)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_START, KEY_DURATIONS), class,
                         "needs an on/off source; give peak=, on= and off="));
    if (class > 0 && law->durations != QL_FIXED && !law->in_bursts)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_START), class, "needs durations=det"));
    if (ql_is_tcp(params, class))
        return read_tcp_law(params, class, law);
    if (class > 0)
        return ql_refuse(params, QL_KEYS(KEY_RTT, KEY_PATH_LOSS), class,
                         "needs tcp= in the same traffic class");
    return QLOSS_OK;
}

int ql_read_emission_laws(const struct ql_params *params, struct simulation *s)
{
    const struct ql_emission_law *laws = s->laws;
    bool has_durations[QL_FIXED + 1] = {false};
    bool evenly_spaced = false;
    for (size_t c = 0; c < s->model.queue.classes; c++) {
        QL_TRY(read_emission_law(params, s, c));
        has_durations[laws[c].durations] = true;
        evenly_spaced = evenly_spaced || laws[c].emission != QL_POISSON;
    }
    if (ql_emission(params, 0) != QL_POISSON && !evenly_spaced && ql_is_operand(params, KEY_EMIT) &&
        (ql_has(params, KEY_TRACE) || ql_is_tcp(params, 0)))
        return QL_BAD(
            params, KEY_EMIT,
            "does not apply to a trace or to TCP, which set their own packet times; remove it");
    if (ql_count(params, KEY_DURATIONS) != QL_EXPONENTIAL &&
        !has_durations[ql_count(params, KEY_DURATIONS)])
        return QL_BAD(params, KEY_DURATIONS, "%s needs on/off sources; give peak=, on= and off=",
                      ql_text(params, KEY_DURATIONS));
    if (laws->single_burst && ql_is_operand(params, KEY_START) &&
        ql_is(params, KEY_START, "random"))
        return QL_BAD(params, KEY_START,
                      "start=random needs burst_period=; without it, all sources send their single "
                      "burst at the same time");
    if (!has_durations[QL_FIXED] && !laws->single_burst && !ql_is(params, KEY_START, "random"))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_START), 0, "needs durations=det"));
    if (has_durations[QL_PARETO])
        return ql_require(params, QL_KEYS(KEY_HURST), 0,
                          "durations=pareto needs hurst=, the Hurst parameter (between 0.5 and 1)");
    return ql_refuse(params, QL_KEYS(KEY_HURST), 0, "needs durations=pareto");
}
