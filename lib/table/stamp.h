/* Times as traces write them. */
#ifndef QL_TABLE_STAMP_H
#define QL_TABLE_STAMP_H

#include "base/work.h"

/* In two parts, since one double holds a Unix time only to 0.2 microseconds. */
struct ql_stamp {
    int64_t seconds;
    double fraction;
};

enum ql_stamp_form { QL_NOT_A_TIME, QL_NUMBER, QL_CLOCK, QL_DATE };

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
