/* Finds what kind of clock a log has, and writes its dates. See calendar.h. */
#include "qloss-measure/flow/calendar.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

/* In seconds: about 3000 years. A time that is further from the first one has no date. */
static const double LONGEST_LOG = 1e11;

struct ql_calendar ql_unix_calendar(struct ql_stamp origin)
{
    const bool is_unix = ql_is_unix_time((double)origin.seconds);
    return (struct ql_calendar){.kind = is_unix ? QL_UTC_DATES : QL_NO_DATES, .origin = origin};
}

/* Whether a date ends in Z, UTC, GMT or a numeric offset. The time reader converts such a date to
 * UTC. */
static bool has_known_zone(const char *date)
{
    const char *clock = strchr(date, ':');
    return clock && !*ql_stamp_zone(date) && strpbrk(clock, "+-ZUGzug");
}

struct ql_calendar ql_text_calendar(const struct ql_time_reader *reader, const char *text)
{
    struct ql_calendar calendar = {.origin = reader->last, .first_date = reader->date};
    if (reader->form == QL_DATE)
        calendar.kind = has_known_zone(text) ? QL_UTC_DATES : QL_OWN_DATES;
    else if (reader->form == QL_MONTH_FIRST)
        calendar.kind = ql_lacks_year(reader->last) ? QL_YEARLESS_DATES : QL_OWN_DATES;
    else if (reader->form == QL_CLOCK || reader->form == QL_LOCAL_DATE)
        calendar.kind = QL_TIMES_OF_DAY;
    else
        calendar = ql_unix_calendar(reader->last);
    return calendar;
}

void ql_settle_calendar(struct ql_calendar *calendar, const struct ql_time_reader *reader)
{
    int64_t midnight = 0;
    calendar->leap_day = reader->leap_day;
    if (reader->form == QL_LOCAL_DATE &&
        ql_first_midnight(reader, calendar->first_date, &midnight)) {
        calendar->kind = QL_OWN_DATES;
        calendar->origin.seconds += midnight;
    }
}

const char *ql_date_text(const struct ql_calendar *calendar, double seconds,
                         char room[QL_DATE_SIZE])
{
    if (calendar->kind == QL_NO_DATES || !(fabs(seconds) < LONGEST_LOG))
        return "nan";
    const double milliseconds = round(1000 * (calendar->origin.fraction + seconds));
    const double whole = floor(milliseconds / 1000);
    time_t moment = calendar->origin.seconds + (int64_t)whole;

    /* The year that stands in for a missing one has no February 29. */
    const time_t day = 86400;
    const bool leap_day_began = calendar->leap_day && moment >= calendar->leap_day;
    const bool is_leap_day = leap_day_began && moment < calendar->leap_day + day;
    if (leap_day_began)
        moment -= day;
    struct tm parts;
    if (!gmtime_r(&moment, &parts))
        return "nan";
    if (is_leap_day)
        parts.tm_mday++;
    size_t length = 0;
    if (calendar->kind == QL_TIMES_OF_DAY)
        length = strftime(room, QL_DATE_SIZE, "%T", &parts);
    else if (calendar->kind == QL_YEARLESS_DATES)
        length = strftime(room, QL_DATE_SIZE, "%m-%dT%T", &parts);
    else
        length = strftime(room, QL_DATE_SIZE, "%FT%T", &parts);
    snprintf(room + length, QL_DATE_SIZE - length, ".%03d%s", (int)(milliseconds - 1000 * whole),
             calendar->kind == QL_UTC_DATES ? "Z" : "");
    return room;
}
