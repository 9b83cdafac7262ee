/* Parses one time: a number, a time of day or a date. times.c and the trace readers use this. */
#ifndef QL_TABLE_STAMP_H
#define QL_TABLE_STAMP_H

#include "base/number.h"

/* A time in whole seconds and a fraction. One double would hold a Unix time only to 0.2
 * microseconds. */
struct ql_stamp {
    int64_t seconds;
    double fraction;
};

enum ql_stamp_form {
    QL_NOT_A_TIME,
    QL_NUMBER,
    QL_CLOCK, /* a time of day */
    QL_DATE,  /* a date with its year and a time of day */

    /* Only times.h reads these. */
    QL_MONTH_FIRST,     /* Mon Dec 21 10:00:00 UTC 2026 */
    QL_LOCAL_DATE,      /* 21.12.2026 10:00:00 */
    QL_NUMBER_WITH_UNIT /* 20 ms */
};

/* The number times 10^shift seconds. Returns false if that is too large. */
bool ql_decimal_stamp(struct ql_decimal number, int shift, struct ql_stamp *stamp);

/* Reads all of the text as a number of 10^shift seconds, a time of day (12:00:01.5), an ISO 8601
 * date and time, or Wireshark's "Dec 20, 2026 12:00:01.5 UTC". A comma may start the decimals. */
enum ql_stamp_form ql_parse_stamp(const char *text, int shift, struct ql_stamp *stamp);

enum { QL_ZONE_SIZE = 48 };

/* The name of the zone that a date ends in. Empty if it has none, or if its offset is known. */
const char *ql_stamp_zone(const char *date);

static inline double ql_stamp_minus(struct ql_stamp a, struct ql_stamp b)
{
    return (double)(a.seconds - b.seconds) + (a.fraction - b.fraction);
}

#endif
