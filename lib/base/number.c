#include "base/number.h"
#include "base/words.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EXACT_POWER = 22,
    SAFE_DIGITS = 15,
    FAST_DIGITS = 12,
    TEXT_SIZE = 40,
    EXPONENT_LIMIT = 100000
};

#define TEN(p)                                                                                     \
    1e##p##0, 1e##p##1, 1e##p##2, 1e##p##3, 1e##p##4, 1e##p##5, 1e##p##6, 1e##p##7, 1e##p##8,      \
        1e##p##9
#define HUNDRED(p)                                                                                 \
    TEN(p##0), TEN(p##1), TEN(p##2), TEN(p##3), TEN(p##4), TEN(p##5), TEN(p##6), TEN(p##7),        \
        TEN(p##8), TEN(p##9)

static const double POWERS[] = {HUNDRED(0), HUNDRED(1), HUNDRED(2), 1e300, 1e301, 1e302,
                                1e303,      1e304,      1e305,      1e306, 1e307, 1e308};

double ql_power_of_ten(int n)
{
    return POWERS[n];
}

/* The length of the sign: +, -, the minus sign or an en dash. */
static size_t scan_sign(const char *text, bool *negative)
{
    const bool unicode =
        *text == '\xe2' && (strncmp(text, "\u2212", 3) == 0 || strncmp(text, "\u2013", 3) == 0);
    *negative = unicode || *text == '-';
    return unicode ? 3 : *text == '-' || *text == '+';
}

static size_t scan_exponent(const char *text, int *exponent)
{
    if ((*text | ' ') != 'e')
        return 0;
    bool negative = false;
    size_t i = 1 + scan_sign(text + 1, &negative);
    if (!ql_is_digit(text[i]))
        return 0;
    int size = 0;
    for (; ql_is_digit(text[i]); i++)
        if (size < EXPONENT_LIMIT)
            size = 10 * size + (text[i] - '0');
    *exponent += negative ? -size : size;
    return i;
}

size_t ql_scan_decimal(const char *text, char point, struct ql_decimal *number)
{
    const uint64_t full = 1000000000000000000;
    uint64_t digits = 0;
    int exponent = 0;
    size_t i = scan_sign(text, &number->negative);
    bool any = ql_is_digit(text[i]);
    for (; ql_is_digit(text[i]); i++) {
        if (digits < full)
            digits = 10 * digits + (uint64_t)(text[i] - '0');
        else
            exponent++;
    }
    if (text[i] == '.' || (text[i] == point && any && ql_is_digit(text[i + 1]))) {
        for (i++; ql_is_digit(text[i]); i++) {
            any = true;
            if (digits < full) {
                digits = 10 * digits + (uint64_t)(text[i] - '0');
                exponent--;
            }
        }
    }
    if (!any)
        return 0;
    i += scan_exponent(text + i, &exponent);
    number->digits = digits;
    number->exponent = exponent;
    return i;
}

double ql_decimal_value(struct ql_decimal number, int shift)
{
    const int exponent = number.exponent + shift;
    double x = (double)number.digits;
    if (number.digits >> DBL_MANT_DIG == 0 && abs(exponent) <= EXACT_POWER) {
        x = exponent < 0 ? x / POWERS[-exponent] : x * POWERS[exponent];
    } else {
        char text[TEXT_SIZE];
        snprintf(text, sizeof text, "%" PRIu64 "e%d", number.digits, exponent);
        x = strtod(text, NULL);
    }
    return number.negative && x != 0 ? -x : x;
}

bool ql_parse_double(const char *text, char point, double *value)
{
    struct ql_decimal number;
    const size_t length = ql_scan_decimal(text, point, &number);
    if (length == 0 || text[length])
        return false;
    *value = ql_decimal_value(number, 0);
    return isfinite(*value);
}

/* x times 10^shift, within two roundings. */
static double scaled(double x, int shift)
{
    return shift < 0 ? x / POWERS[-shift] : x * POWERS[shift];
}

/* Sets *exponent so that x is d.ddd x 10^exponent, and returns the digits before rounding.
 * NAN near the ends of the range. */
static double leading_digits(double x, int digits, int *exponent)
{
    const double log10_2 = 0.30102999566398120;
    *exponent = (int)floor(ilogb(x) * log10_2);
    if (abs(*exponent) > DBL_MAX_10_EXP - digits - 2)
        return NAN;
    if (scaled(x, digits - 1 - *exponent) >= POWERS[digits])
        ++*exponent;
    return scaled(x, digits - 1 - *exponent);
}

/* Writes whole x 10^(exponent - digits + 1) as %.*g would. */
static void append_digits(struct ql_buffer *to, uint64_t whole, int digits, int exponent)
{
    if ((double)whole == POWERS[digits]) {
        whole /= 10;
        exponent++;
    }
    char *text = ql_reserve(to, TEXT_SIZE);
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
    if (abs(shift) <= EXACT_POWER && scaled(rint(figures), -shift) == x) {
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
    char text[TEXT_SIZE];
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
