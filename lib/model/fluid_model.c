/* Reads the model of a fluid queue, for the two fluid tools. */
#include "model/model.h"

#include <math.h>

/* In simulations, the fluid loss was far too low if an on period held about one packet or less. */
static void warn_of_short_periods(const struct ql_params *params, const struct ql_model *model)
{
    const double few_packets = 2;
    for (size_t c = 0; c < model->queue.classes; c++) {
        const struct ql_origin *origin = &model->origins[c];
        if (origin->is_talker && origin->talker.peak * origin->talker.on < few_packets)
            ql_warn(params->work->messages, QL_OF_VALUES,
                    "a mean on period has fewer than 2 packets, so the traffic is not like a "
                    "fluid, and the real loss can be far higher; use qloss-sim service=det "
                    "emit=periodic");
    }
}

int ql_read_drift(const struct ql_params *params, struct ql_model *model, struct ql_drift *drift)
{
    QL_TRY(ql_read_model(params, model));
    warn_of_short_periods(params, model);
    *drift = (struct ql_drift){.queue = &model->queue, .K = model->K};
    return ql_drift_prepare(params->work, drift);
}

void ql_warn_of_small_fluid(const struct ql_params *params, const struct ql_drift *drift)
{
    /* In simulations, the fluid loss was often over 3 times too low below this size. */
    if (drift->K < 2 * sqrt(drift->talkers))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "the buffer is too small for the fluid model, which ignores packets that arrive "
                "together, so the real loss can be many orders of magnitude higher; use "
                "qloss-fluid correction=packets (for one class of sources with idle=0), or "
                "qloss-sim service=det emit=periodic");
}
