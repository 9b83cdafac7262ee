/* Non-negative numbers with a 64-bit exponent, for probabilities far below 1e-308. */
#ifndef QL_WIDE_H
#define QL_WIDE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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
double ql_wide_double(struct ql_wide a);
double ql_wide_log(struct ql_wide a);

/* The decimal of up to 15 digits that x was rounded from, if there is one, else x. Next to
 * load 1 the loss moves by K times any error in a rate, so that rounding shows at large K. */
long double ql_as_typed(double x);

/* Whether doubles are too coarse for a walk between two walls, so many steps apart, that is at the
 * top with this chance. */
bool ql_needs_long(double steps, double load, struct ql_wide top);

#endif
