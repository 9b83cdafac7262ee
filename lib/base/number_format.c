/* Writes numbers as printf's %g does, about 5 times as fast. See number.h. */
#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SAFE_DIGITS = 15, /* every decimal with so many digits survives a trip through a double */
    FAST_DIGITS = 12, /* up to so many digits, scaling moves the last one by less than 1e-3 */
};

/* x times 10^shift, within two roundings. */
static double scaled(double x, int shift)
{
    return shift < 0 ? x / ql_powers_of_ten[-shift] : x * ql_powers_of_ten[shift];
}

/* Sets *exponent so that x is d.ddd x 10^exponent, and returns the digits before rounding.
 * NAN near the ends of the range. */
static double leading_digits(double x, int digits, int *exponent)
{
    const double log10_2 = 0.30102999566398120;
    *exponent = (int)floor(ilogb(x) * log10_2);
    if (abs(*exponent) > DBL_MAX_10_EXP - digits - 2)
        return NAN;
    if (scaled(x, digits - 1 - *exponent) >= ql_powers_of_ten[digits])
        ++*exponent;
    return scaled(x, digits - 1 - *exponent);
}

/* Writes whole x 10^(exponent - digits + 1) as %.*g would. */
static void append_digits(struct ql_buffer *to, uint64_t whole, int digits, int exponent)
{
    if ((double)whole == ql_powers_of_ten[digits]) {
        whole /= 10;
        exponent++;
    }
    char *text = ql_reserve(to, QL_NUMBER_SIZE);
    if (!text)
        return;
    const bool plain = exponent >= -4 && exponent < digits;
    const int before = plain ? exponent + 1 : 1; /* figures before the point */
    const int first = before > 0 ? 0 : before - 1;
    int count = digits;
    for (; count > before && count > 1 && whole % 10 == 0; count--)
        whole /= 10;
    text[before - first] = '.';
    int i = count - 1;
    for (; i > first; i -= 2, whole /= 100) {
        const unsigned pair = (unsigned)(whole % 100);
        text[i - first + (i >= before)] = (char)('0' + pair % 10);
        text[i - 1 - first + (i > before)] = (char)('0' + pair / 10);
    }
    if (i == first)
        text[0] = (char)('0' + whole);
    size_t length = (size_t)(count - first) + (count > before);
    if (!plain) {
        const int size = abs(exponent);
        text[length++] = 'e';
        text[length++] = exponent < 0 ? '-' : '+';
        if (size >= 100)
            text[length++] = (char)('0' + size / 100);
        text[length++] = (char)('0' + size / 10 % 10);
        text[length++] = (char)('0' + size % 10);
    }
    text[length] = '\0';
    to->length += length;
}

/* Writes the sign. If x is zero, subnormal or not finite, writes the whole number and returns
 * true. */
static bool append_sign_or_special(struct ql_buffer *to, double x)
{
    if (x <= -DBL_MIN)
        ql_append_char(to, '-');
    if (!isnormal(x))
        ql_append_text(to, isinf(x) ? "inf" : "0");
    return !isnormal(x);
}

void ql_append_number(struct ql_buffer *to, double x, int digits)
{
    if (append_sign_or_special(to, x))
        return;
    /* The error from scaling is below 1e-3 of the last digit, so only a near tie needs exact
     * arithmetic. */
    int exponent = 0;
    const double figures = digits <= FAST_DIGITS ? leading_digits(fabs(x), digits, &exponent) : NAN;
    const uint64_t whole = isnan(figures) ? 0 : (uint64_t)(figures + 0.5);
    if (fabs(figures - (double)whole) < 0.499)
        append_digits(to, whole, digits, exponent);
    else
        ql_appendf(to, "%.*g", digits, fabs(x));
}

void ql_append_exact(struct ql_buffer *to, double x)
{
    if (append_sign_or_special(to, x))
        return;
    x = fabs(x);
    int exponent = 0;
    const double figures = leading_digits(x, SAFE_DIGITS, &exponent);
    const int shift = SAFE_DIGITS - 1 - exponent;
    if (abs(shift) <= QL_EXACT_POWER && scaled(rint(figures), -shift) == x) {
        append_digits(to, (uint64_t)rint(figures), SAFE_DIGITS, exponent);
        return;
    }
    int digits = SAFE_DIGITS;
    while (digits < DBL_DECIMAL_DIG && ql_round_digits(x, digits) != x)
        digits++;
    ql_appendf(to, "%.*g", digits, x);
}

double ql_round_digits(double x, int digits)
{
    char text[QL_NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*g", digits, x);
    return strtod(text, NULL);
}

double ql_round_toward(double x, int digits, bool up)
{
    const double rounded = ql_round_digits(x, digits);
    if (up ? rounded >= x : rounded <= x)
        return rounded;
    const double unit = pow(10, floor(log10(x)) - digits + 1);
    return ql_round_digits(up ? rounded + unit : rounded - unit, digits);
}
