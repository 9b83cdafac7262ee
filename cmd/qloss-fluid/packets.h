/* correction=packets: an estimate of the loss of real packets, for one class of evenly spaced
 * sources that are either on or silent. It adds the loss from packets that arrive together to the
 * fluid's loss from overload. */
#ifndef QL_FLUID_PACKETS_H
#define QL_FLUID_PACKETS_H

#include "fluid/drift.h"

struct ql_calls {
    size_t count;
    double peak;           /* packets per second while on */
    double p_on, p_silent; /* both are stored, as either may be tiny */
};

/* The log of the estimated loss. The model describes the same calls, and its K is at least 1.
 * Warns if the buffer is too small for the estimate. */
int ql_packet_loss(struct ql_work *work, const struct ql_drift *model, const struct ql_calls *calls,
                   double *log_loss);

#endif
