#include "numeric/wide.h"
#include "base/messages.h"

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

struct ql_wide ql_wide_exp(double log_value)
{
    if (log_value > log(DBL_MIN) || isinf(log_value))
        return ql_wide(exp(log_value), 0);
    const double exponent = floor(log_value / M_LN2);
    return ql_wide(exp(log_value - exponent * M_LN2), (int64_t)exponent);
}

double ql_wide_double(struct ql_wide a)
{
    return ql_shift(a.mantissa, a.exponent);
}

double ql_wide_log(struct ql_wide a)
{
    return log(a.mantissa) + (double)a.exponent * M_LN2;
}

/* The decimal is digits x 10^power. Both are exact in a double, so one fused operation gives what
 * the product or the quotient lost. */
double ql_typed_excess(double x)
{
    const int most_power = 22;
    char text[32];
    snprintf(text, sizeof text, "%.*e", DBL_DIG - 1, x);
    if (!isnormal(x) || strtod(text, NULL) != x)
        return 0;
    double digits = 0;
    const char *c = text;
    for (; *c != 'e'; c++)
        if (*c >= '0' && *c <= '9')
            digits = 10 * digits + (*c - '0');
    int power = (int)strtol(c + 1, NULL, 10) - (DBL_DIG - 1);
    for (; fmod(digits, 10) == 0; power++)
        digits /= 10;
    if (abs(power) > most_power)
        return 0;
    const double scale = pow(10, abs(power));
    digits = copysign(digits, x);
    return power < 0 ? fma(-x, scale, digits) / scale : fma(digits, scale, -x);
}

/* A rounding error in the drift grows by the number of steps, or by 1/(load - 1) if that is less.
 * Far below the range of doubles only the logarithm is reported, whose error is relative to the
 * number of decades. */
bool ql_needs_long(struct ql_work *work, double steps, double load, struct ql_wide top)
{
    const double safe = 1e5;
    const double growth = fmin(steps, load > 1 ? 1 / (load - 1) : INFINITY);
    const double decades = -ql_wide_log(top) / M_LN10;
    const bool needs = growth > safe * (decades > -2 * log10(QL_TINY) ? decades : 1);
    if (needs && LDBL_MANT_DIG == DBL_MANT_DIG)
        ql_warn(work->messages, QL_OF_POINT,
                "this machine has no long double, so near load 1 the loss may have a relative "
                "error of K x 1e-16");
    return needs && LDBL_MANT_DIG > DBL_MANT_DIG;
}
