/* Turns a time in a log into a date. The readers count seconds from the log's first time, and set
 * the calendar, which says what that first time was. The time and outages tables use it. */
#ifndef QL_FLOW_CALENDAR_H
#define QL_FLOW_CALENDAR_H

#include "table/times.h"

/* How much of a date the log gives. */
enum ql_date_kind {
    QL_NO_DATES,       /* the times are relative, or there are none */
    QL_UTC_DATES,      /* 2026-12-21T10:00:00.000Z */
    QL_OWN_DATES,      /* 2026-12-21T10:00:00.000, by the log's own clock */
    QL_YEARLESS_DATES, /* 12-21T10:00:00.000 */
    QL_TIMES_OF_DAY    /* 10:00:00.000 */
};

/* A zeroed calendar has no dates. */
struct ql_calendar {
    enum ql_date_kind kind;
    struct ql_stamp origin;          /* the log's first time */
    struct ql_local_date first_date; /* if that time has a date with the year last */
};

/* For a first time that is a number of seconds. Only a Unix time gives dates. */
struct ql_calendar ql_unix_calendar(struct ql_stamp origin);

/* For a first time that `reader` has just read from `text`. */
struct ql_calendar ql_text_calendar(const struct ql_time_reader *reader, const char *text);

/* Call this after the last time, since a later date may show whether the day or the month comes
 * first. If no date shows that, the calendar gives only times of day. */
void ql_settle_calendar(struct ql_calendar *calendar, const struct ql_time_reader *reader);

enum { QL_DATE_SIZE = 48 };

/* The ISO 8601 text of the moment `seconds` after the first time, to the nearest millisecond. It
 * is "nan" if the moment has no date. The result may point to `room`. */
const char *ql_date_text(const struct ql_calendar *calendar, double seconds,
                         char room[QL_DATE_SIZE]);

#endif
