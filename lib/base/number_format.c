/* Writes numbers as printf's %g does, about 5 times as fast. See number.h. */
#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SAFE_DIGITS = 15, /* every decimal with so many digits survives a trip through a double */
    /* The most digits that are written without printf. Up to this precision, the rounding error of
     * scaled() is below 1e-3 of a unit in the last digit. */
    FAST_DIGITS = 12,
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

/* Writes the last `count` decimal digits of n, with leading zeros. It takes two digits at a time,
 * which halves the divisions. */
static void put_digits(char *text, uint64_t n, int count)
{
    for (; count >= 2; count -= 2, n /= 100) {
        const unsigned pair = (unsigned)(n % 100);
        text[count - 2] = (char)('0' + pair / 10);
        text[count - 1] = (char)('0' + pair % 10);
    }
    if (count == 1)
        text[0] = (char)('0' + n);
}

/* Writes a suffix such as e-07, and returns its length. */
static int put_exponent(char *text, int exponent)
{
    const int digits = abs(exponent) >= 100 ? 3 : 2;
    text[0] = 'e';
    text[1] = exponent < 0 ? '-' : '+';
    put_digits(text + 2, (uint64_t)abs(exponent), digits);
    return 2 + digits;
}

/* Writes the number d.ddd x 10^exponent as %.*g would. `figures` holds its `digits` digits. */
static void append_digits(struct ql_buffer *to, uint64_t figures, int digits, int exponent)
{
    /* Rounding may have carried 9.99 to 10.0. */
    if ((double)figures == ql_powers_of_ten[digits]) {
        figures /= 10;
        exponent++;
    }
    char *text = ql_reserve(to, QL_NUMBER_SIZE);
    if (!text)
        return;
    const bool has_exponent = exponent < -4 || exponent >= digits;
    int decimals = has_exponent ? digits - 1 : digits - 1 - exponent;
    for (; decimals > 0 && figures % 10 == 0; decimals--)
        figures /= 10;
    const int before_point = has_exponent || exponent < 0 ? 1 : exponent + 1;
    int length = before_point + decimals;
    if (decimals == 0) {
        put_digits(text, figures, length);
    } else {
        /* The digits are written one place to the right, and the first ones then move back. */
        put_digits(text + 1, figures, length++);
        for (int i = 0; i < before_point; i++)
            text[i] = text[i + 1];
        text[before_point] = '.';
    }
    if (has_exponent)
        length += put_exponent(text + length, exponent);
    text[length] = '\0';
    to->length += (size_t)length;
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
