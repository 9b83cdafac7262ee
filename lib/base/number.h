/* Decimal numbers, read and written the same way in every locale. */
#ifndef QL_BASE_NUMBER_H
#define QL_BASE_NUMBER_H

#include "base/buffer.h"

/* digits x 10^exponent. The first 19 digits are kept: a Unix time to the nanosecond. */
struct ql_decimal {
    uint64_t digits;
    int exponent;
    bool negative;
};

/* Parses the number that starts the text, and returns its length or 0. A Unicode minus sign is
 * accepted. The decimal mark is a full stop or `point`. */
size_t ql_scan_decimal(const char *text, char point, struct ql_decimal *number);

/* The number times 10^shift, rounded once. */
double ql_decimal_value(struct ql_decimal number, int shift);

/* Whether the whole text is one number. */
bool ql_parse_double(const char *text, char point, double *value);

enum {
    QL_EXACT_POWER = 22, /* the highest power of ten that a double holds exactly */
    QL_NUMBER_SIZE = 40  /* bytes that hold the text of any number */
};

/* 10^n, for 0 <= n <= 308. */
extern const double ql_powers_of_ten[];

static inline double ql_power_of_ten(int n)
{
    return ql_powers_of_ten[n];
}

/* As printf's %.*g. Anything too small for a normal double is 0. */
void ql_append_number(struct ql_buffer *to, double x, int digits);

/* Writes x with the fewest significant digits, at least 15, that parse back to x. */
void ql_append_exact(struct ql_buffer *to, double x);

/* Rounds x to `digits` significant digits. */
double ql_round_digits(double x, int digits);

/* Rounds a positive x up or down to `digits` significant digits. */
double ql_round_toward(double x, int digits, bool up);

#endif
