/* Parses decimal numbers. number_format.c writes them. See number.h. */
#include "base/number.h"
#include "base/words.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXPONENT_LIMIT = 100000 }; /* far beyond any double, and far from overflowing an int */

/* These paste digits into literals: TEN(12) is 1e120 to 1e129, and HUNDRED(1) is 1e100 to 1e199. */
#define TEN(p)                                                                                     \
    1e##p##0, 1e##p##1, 1e##p##2, 1e##p##3, 1e##p##4, 1e##p##5, 1e##p##6, 1e##p##7, 1e##p##8,      \
        1e##p##9
#define HUNDRED(p)                                                                                 \
    TEN(p##0), TEN(p##1), TEN(p##2), TEN(p##3), TEN(p##4), TEN(p##5), TEN(p##6), TEN(p##7),        \
        TEN(p##8), TEN(p##9)

const double ql_powers_of_ten[] = {HUNDRED(0), HUNDRED(1), HUNDRED(2), 1e300, 1e301, 1e302,
                                   1e303,      1e304,      1e305,      1e306, 1e307, 1e308};

/* The length of the sign: +, -, the minus sign or an en dash. */
static size_t scan_sign(const char *text, bool *negative)
{
    const bool unicode =
        *text == '\xe2' && (strncmp(text, "\u2212", 3) == 0 || strncmp(text, "\u2013", 3) == 0);
    *negative = unicode || *text == '-';
    if (unicode)
        return strlen("\u2212");
    return *text == '-' || *text == '+';
}

/* Adds a suffix such as e-3 to *exponent, and returns its length. Returns 0 if there is none. */
static size_t scan_exponent(const char *text, int *exponent)
{
    if (*text != 'e' && *text != 'E')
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
    const uint64_t nineteen_digits = 1000000000000000000; /* any further digits are dropped */
    uint64_t digits = 0;
    int exponent = 0;
    size_t i = scan_sign(text, &number->negative);
    bool has_digit = ql_is_digit(text[i]);
    for (; ql_is_digit(text[i]); i++) {
        if (digits < nineteen_digits)
            digits = 10 * digits + (uint64_t)(text[i] - '0');
        else
            exponent++;
    }
    if (text[i] == '.' || (text[i] == point && has_digit && ql_is_digit(text[i + 1]))) {
        for (i++; ql_is_digit(text[i]); i++) {
            has_digit = true;
            if (digits < nineteen_digits) {
                digits = 10 * digits + (uint64_t)(text[i] - '0');
                exponent--;
            }
        }
    }
    if (!has_digit)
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

    /* If the digits and the power are both exact in a double, one operation rounds only once. */
    if (number.digits >> DBL_MANT_DIG == 0 && abs(exponent) <= QL_EXACT_POWER) {
        x = exponent < 0 ? x / ql_powers_of_ten[-exponent] : x * ql_powers_of_ten[exponent];
    } else {
        char text[QL_NUMBER_SIZE];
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
