/* Turns a time in a log into a date. The readers count seconds from the log's first time, and set
 * the calendar, which says what that first time was. The time and outages tables use it. */
#ifndef QL_FLOW_CALENDAR_H
#define QL_FLOW_CALENDAR_H

#include "table/times.h"

/* How much of a date the log gives. */
enum ql_date_kind {
    QL_NO_DATES,       /* the times are relative, or there are none */
    QL_UTC_DATES,      /* 2026-12-21T10:00:00.000Z */
    QL_OWN_DATES,      /* 2026-12-21T10:00:00.000, in the log's time zone */
    QL_YEARLESS_DATES, /* 12-21T10:00:00.000 */
    QL_TIMES_OF_DAY    /* 10:00:00.000 */
};

/* A zeroed calendar has no dates. */
struct ql_calendar {
    enum ql_date_kind kind;
    struct ql_stamp origin;          /* the log's first time */
    struct ql_local_date first_date; /* its date, if that has a form such as 03/04/2026 */
    int64_t leap_day;                /* as in the time reader */
};

/* Returns the calendar of a log whose first time is a number of seconds. The calendar has dates
 * only if that number is a Unix time. */
struct ql_calendar ql_unix_calendar(struct ql_stamp origin);

/* Returns the calendar of a log whose first time `reader` has just read from `text`. */
struct ql_calendar ql_text_calendar(const struct ql_time_reader *reader, const char *text);

/* Decides whether a date such as 03/04/2026 starts with the day or the month. Call this after the
 * whole log is read. If no date shows the order, the calendar gives only times of day. */
void ql_settle_calendar(struct ql_calendar *calendar, const struct ql_time_reader *reader);

enum { QL_DATE_SIZE = 48 };

/* The ISO 8601 text of the moment `seconds` after the first time, to the nearest millisecond. It
 * is "nan" if the moment has no date. The result may point to `room`. */
const char *ql_date_text(const struct ql_calendar *calendar, double seconds,
                         char room[QL_DATE_SIZE]);

#endif
