/* Non-negative numbers with a 64-bit exponent, for probabilities far below 1e-308. */
#ifndef QL_NUMERIC_WIDE_H
#define QL_NUMERIC_WIDE_H

#include "base/work.h"

/* Results from here up have full relative accuracy; underflow may disturb smaller ones. */
#define QL_TINY 1e-290

/* Below this, a result that is scaled by an exponent of its own has lost terms to underflow. */
#define QL_LEAST_MANTISSA 1e-280

struct ql_wide {
    double mantissa; /* 0, or in [0.5, 1) */
    int64_t exponent;
};

/* x 2^exponent as a double; 0 if that is below the normal range. */
double ql_shift(double x, int64_t exponent);

struct ql_wide ql_wide(double x, int64_t exponent);
struct ql_wide ql_wide_times(struct ql_wide a, double b);
struct ql_wide ql_wide_mul(struct ql_wide a, struct ql_wide b);
struct ql_wide ql_wide_div(struct ql_wide a, struct ql_wide b);
struct ql_wide ql_wide_add(struct ql_wide a, struct ql_wide b);
struct ql_wide ql_wide_exp(double log_value);
double ql_wide_double(struct ql_wide a);
double ql_wide_log(struct ql_wide a);

/* By how much the decimal of up to 15 digits that x was rounded from exceeds x; 0 if there is none.
 * Next to load 1 the loss moves by K times any error in a rate, so that rounding shows at large K.
 */
double ql_typed_excess(double x);

/* a - b, as they were typed. */
static inline double ql_typed_difference(double a, double b)
{
    return (a - b) + (ql_typed_excess(a) - ql_typed_excess(b));
}

/* Whether doubles are too coarse for a walk between two walls, so many steps apart, that is at the
 * top with this chance. Where long double is no finer, it warns and returns false. */
bool ql_needs_long(struct ql_work *work, double steps, double load, struct ql_wide top);

#endif
