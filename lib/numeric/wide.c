#include "numeric/wide.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A shift by more than this takes any double out of range. */
enum { FARTHEST = 2200 };

double ql_shift(double x, int64_t exponent)
{
    if (exponent < -FARTHEST)
        return 0;
    const double shifted = ldexp(x, exponent > FARTHEST ? FARTHEST : (int)exponent);
    return shifted < DBL_MIN ? 0 : shifted;
}

struct ql_wide ql_wide(double x, int64_t exponent)
{
    int own = 0;
    const double mantissa = frexp(x, &own);
    return (struct ql_wide){mantissa, x == 0 ? 0 : exponent + own};
}

struct ql_wide ql_wide_times(struct ql_wide a, double b)
{
    return ql_wide(a.mantissa * b, a.exponent);
}

struct ql_wide ql_wide_mul(struct ql_wide a, struct ql_wide b)
{
    return ql_wide(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

struct ql_wide ql_wide_div(struct ql_wide a, struct ql_wide b)
{
    return ql_wide(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

struct ql_wide ql_wide_add(struct ql_wide a, struct ql_wide b)
{
    if (a.mantissa == 0 || b.mantissa == 0)
        return a.mantissa == 0 ? b : a;
    const int64_t exponent = a.exponent > b.exponent ? a.exponent : b.exponent;
    return ql_wide(ql_shift(a.mantissa, a.exponent - exponent) +
                       ql_shift(b.mantissa, b.exponent - exponent),
                   exponent);
}

double ql_wide_double(struct ql_wide a)
{
    return ql_shift(a.mantissa, a.exponent);
}

double ql_wide_log(struct ql_wide a)
{
    return log(a.mantissa) + (double)a.exponent * M_LN2;
}

long double ql_as_typed(double x)
{
    if (x == 0)
        return 0;
    char text[32];
    snprintf(text, sizeof text, "%.15g", x);
    return strtod(text, NULL) == x ? strtold(text, NULL) : (long double)x;
}

/* A rounding error in the drift grows by the number of steps, or by 1/(load - 1) if that is less.
 * Far below the range of doubles only the logarithm is reported, whose error is relative to the
 * number of decades. */
bool ql_needs_long(double steps, double load, struct ql_wide top)
{
    const double safe = 1e5;
    const double growth = fmin(steps, load > 1 ? 1 / (load - 1) : INFINITY);
    const double decades = -ql_wide_log(top) / M_LN10;
    return growth > safe * (decades > -2 * log10(QL_TINY) ? decades : 1);
}
