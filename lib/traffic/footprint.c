/* Rounds a packet's size up to cells, or to Linux's truesize. See footprint.h. */
#include "traffic/footprint.h"
#include "base/work.h"

#include <math.h>

/* Measured on Linux 7.3 for x86-64, over the loopback interface. */
static const struct {
    double largest_payload, truesize;
} TRUESIZES[] = {{197, 832}, {645, 1280}, {1669, 2304}, {3717, 4352}, {7813, 8448}, {16004, 16640}};
static const double LARGE_OVERHEAD = 832; /* is added to a larger payload */

/* A size may have been divided by the mean packet size and multiplied by it again, which leaves a
 * rounding error. */
static const double TOLERANCE = 1e-6; /* bytes */

double ql_footprint(double bytes, double cell)
{
    if (cell > 0)
        return fmax(ceil((bytes - TOLERANCE) / cell), 1) * cell;
    for (size_t i = 0; i < QL_COUNT(TRUESIZES); i++)
        if (bytes <= TRUESIZES[i].largest_payload + TOLERANCE)
            return TRUESIZES[i].truesize;
    return bytes + LARGE_OVERHEAD;
}
