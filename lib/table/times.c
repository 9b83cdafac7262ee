/* Reads a series of times, and keeps the state from one time to the next. trace/text.c and the log
 * readers call this for each row or line. */
#include "table/times.h"

#include "base/number.h"
#include "base/words.h"
#include "table/column_name.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { DAY = 86400 };

/* The year of a date that has none. It is not a leap year. */
enum { ANY_YEAR = 2001 };

static const char *after_weekday(const char *text)
{
    const size_t length = strlen("Mon");
    if (!ql_is_letter(*text) || ql_word_index("Mon|Tue|Wed|Thu|Fri|Sat|Sun", text, length) < 0)
        return text;
    return text + length + strspn(text + length, ", ");
}

/* "Mon Dec 21 10:00:00 UTC 2026" from date(1), or "Dec 21 10:00:00" from ts(1) and syslog. Returns
 * the end of it, or NULL. */
static const char *scan_month_first(const char *text, struct ql_stamp *time)
{
    struct tm day = {.tm_year = ANY_YEAR - 1900};
    struct ql_decimal fraction = {0};
    const char *end = strptime(after_weekday(text), "%b %d %T", &day);
    if (!end)
        return NULL;
    if (*end == '.')
        end += ql_scan_decimal(end, '.', &fraction);

    /* Only date(1) writes the year. It also writes the weekday, and a zone or none. */
    const char *year = end + (*end == ' ');
    if (!ql_match(year, "20#"))
        year += strcspn(year, " ") + (strchr(year, ' ') != NULL);
    const char *year_end = ql_match(year, "20#");
    if (after_weekday(text) > text && year_end == year + strlen("2026") &&
        year - end <= (ptrdiff_t)strlen(" +0530 ")) {
        day.tm_year = (int)strtol(year, NULL, 10) - 1900;
        end = year_end;
    }
    *time = (struct ql_stamp){timegm(&day), ql_decimal_value(fraction, 0)};
    return end;
}

/* Returns the time of day that follows the date, or NULL. */
static const char *scan_local_date(const char *text, struct ql_local_date *date)
{
    int *const parts[] = {&date->first, &date->second, &date->year};
    text = after_weekday(text);
    for (size_t i = 0; i < QL_COUNT(parts); i++) {
        const size_t digits = strspn(text, "0123456789");
        const bool year = parts[i] == &date->year;
        if (year ? digits != 4 : digits < 1 || digits > 2)
            return NULL;
        if (!text[digits] || !strchr(year ? ", " : "./-", text[digits]))
            return NULL;
        *parts[i] = (int)strtol(text, NULL, 10);
        if (i == 0)
            date->mark = text[digits];
        text += digits + 1;
    }
    return text + ql_spaces(text);
}

/* Returns false if the date does not exist in this order. Dates with dots have the day first. */
static bool midnight_of(struct ql_local_date date, bool day_first, int64_t *seconds)
{
    const int month = (day_first ? date.second : date.first) - 1;
    struct tm day = {.tm_year = date.year - 1900,
                     .tm_mon = month,
                     .tm_mday = day_first ? date.first : date.second};
    *seconds = timegm(&day);
    return day.tm_mon == month && (day_first || date.mark != '.');
}

/* The order of day and month matters only when the date changes. Then one order must be impossible,
 * or must make the step exactly one day. */
static bool follow_local_date(struct ql_time_reader *reader, struct ql_local_date date)
{
    int64_t steps[2];
    size_t count = 0;
    for (int day_first = 0; day_first <= 1; day_first++) {
        int64_t before = 0;
        int64_t now = 0;
        if (midnight_of(reader->date, day_first, &before) && midnight_of(date, day_first, &now))
            steps[count++] = now - before;
    }
    if (count == 2 && llabs(steps[1]) == DAY)
        steps[0] = steps[1];
    if (count == 0 || (count == 2 && steps[0] != steps[1] && llabs(steps[0]) != DAY))
        return false;
    reader->offset += steps[0];
    reader->date = date;
    return true;
}

bool ql_first_midnight(const struct ql_time_reader *reader, struct ql_local_date first,
                       int64_t *midnight)
{
    bool found = false;
    for (int day_first = 0; day_first <= 1; day_first++) {
        int64_t start = 0;
        int64_t end = 0;
        if (!midnight_of(first, day_first, &start) || !midnight_of(reader->date, day_first, &end) ||
            end - start != reader->offset)
            continue;
        if (found && start != *midnight)
            return false;
        *midnight = start;
        found = true;
    }
    return found;
}

bool ql_lacks_year(struct ql_stamp first)
{
    const time_t seconds = first.seconds;
    struct tm day;
    return gmtime_r(&seconds, &day) && day.tm_year == ANY_YEAR - 1900;
}

/* The forms that stamp.h does not know. */
static enum ql_stamp_form parse_other_forms(const char *text, struct ql_stamp *time,
                                            struct ql_local_date *date)
{
    const char *clock = scan_local_date(text, date);
    if (clock)
        return ql_parse_stamp(clock, 0, time) == QL_CLOCK ? QL_LOCAL_DATE : QL_NOT_A_TIME;
    if (ql_is_letter(*text)) {
        const char *end = scan_month_first(text, time);
        return end && !*end ? QL_MONTH_FIRST : QL_NOT_A_TIME;
    }
    struct ql_decimal number;
    int shift = 0;
    const char *unit = text + ql_scan_decimal(text, ',', &number);
    if (unit > text && ql_is_time_unit(unit + ql_spaces(unit), &shift) &&
        ql_decimal_stamp(number, shift, time))
        return QL_NUMBER_WITH_UNIT;
    return QL_NOT_A_TIME;
}

bool ql_is_unix_time(double seconds)
{
    return seconds > 9e8 && seconds < 4e9;
}

static void detect_unix_unit(struct ql_time_reader *reader, struct ql_stamp first)
{
    static const char *const prefixes[] = {"milli", "micro", "nano"};
    for (int i = 0; !reader->has_unit && i < (int)QL_COUNT(prefixes); i++) {
        if (ql_is_unix_time((double)first.seconds / ql_power_of_ten(3 * (i + 1)))) {
            reader->has_unit = true;
            reader->shift = -3 * (i + 1);
            reader->unix_unit = prefixes[i];
        }
    }
}

static void start_series(struct ql_time_reader *reader, const char *text)
{
    struct ql_stamp first = {0, 0};
    reader->form = ql_parse_stamp(text, reader->shift, &first);
    if (reader->form == QL_NOT_A_TIME)
        reader->form = parse_other_forms(text, &first, &reader->date);
    if (reader->form == QL_NUMBER)
        detect_unix_unit(reader, first);
    if (reader->form == QL_DATE)
        snprintf(reader->zone, sizeof reader->zone, "%s", ql_stamp_zone(text));
    reader->last = first;
}

/* A time of day starts again at midnight, and a date with no year at New Year. So a step back by
 * more than half that period is a step forward. */
static void follow_period(struct ql_time_reader *reader, const struct ql_stamp *time,
                          int64_t period)
{
    const int64_t step = time->seconds + reader->offset - reader->last.seconds;
    if (step < -period / 2)
        reader->offset += period;
    else if (step > period / 2 && reader->offset > 0)
        reader->offset -= period;
}

/* ANY_YEAR has no February 29, so that day is parsed as March 1. Once the series has entered a
 * February 29, every later date is moved on by a day. `time` includes the reader's offset. */
static void follow_leap_day(struct ql_time_reader *reader, const char *text, struct ql_stamp *time)
{
    const int64_t march_first = 983404800; /* of ANY_YEAR */
    const int64_t midnight = march_first + reader->offset;
    const bool is_leap_day = time->seconds >= midnight && time->seconds < midnight + DAY &&
                             ql_word_index("Feb", after_weekday(text), strlen("Feb")) >= 0;
    if (is_leap_day && !reader->leap_day && reader->last.seconds <= time->seconds)
        reader->leap_day = midnight;
    if (reader->leap_day && time->seconds >= reader->leap_day && !is_leap_day)
        time->seconds += DAY;
}

const char *ql_read_time(struct ql_time_reader *reader, const char *text, struct ql_stamp *time)
{
    if (reader->form == QL_NOT_A_TIME)
        start_series(reader, text);
    if (reader->form == QL_NOT_A_TIME)
        return "is not a recognised time; write times as a number of seconds, as 12:00:01.5 or as "
               "2026-12-20T12:00:01.5";
    struct ql_local_date date = {0};
    enum ql_stamp_form form = ql_parse_stamp(text, reader->shift, time);
    if (form == QL_NOT_A_TIME)
        form = parse_other_forms(text, time, &date);
    if (form != reader->form)
        return "is not a time in the format of the earlier times; write all the times in one "
               "format";
    if (form == QL_DATE && strncmp(ql_stamp_zone(text), reader->zone, sizeof reader->zone - 1) != 0)
        return "has a different time zone from the earlier times, and the offset cannot be "
               "determined from a zone's name; write the times in UTC, or export tshark's field "
               "frame.time_epoch";
    if (form == QL_LOCAL_DATE && !follow_local_date(reader, date))
        return "is an ambiguous date: either the day or the month may come first; write dates as "
               "2026-12-20";
    if (form == QL_CLOCK)
        follow_period(reader, time, DAY);
    if (form == QL_MONTH_FIRST)
        follow_period(reader, time, INT64_C(365) * DAY);
    time->seconds += reader->offset;
    if (form == QL_MONTH_FIRST)
        follow_leap_day(reader, text, time);
    reader->last = *time;
    return NULL;
}

bool ql_is_time(const char *text)
{
    struct ql_time_reader reader = {0};
    start_series(&reader, text);
    return reader.form != QL_NOT_A_TIME;
}

/* The end of the word, without the punctuation that may follow a stamp. */
static const char *word_end(const char *word)
{
    const char *end = word + strcspn(word, " \t]|");

    /* A comma may start the decimals of the seconds, or may end the stamp. */
    const char *comma = memchr(word, ',', (size_t)(end - word));
    if (comma && (!ql_is_digit(comma[1]) || QL_MATCHES(end, " bytes", " packets")))
        return comma;
    if (end > word && end[-1] == ':')
        end--;
    return end;
}

size_t ql_stamp_length(const char *line)
{
    struct ql_stamp time;
    const char *start = after_weekday(line);
    if (!ql_is_digit(*start)) {
        const bool may_be_month = ql_is_letter(*start) && ql_match(start, "* #_#:");
        const char *end = may_be_month ? scan_month_first(line, &time) : NULL;
        return end ? (size_t)(end - line) : 0;
    }
    const size_t digits = strspn(start, "0123456789");
    const char *end = word_end(start);
    if (digits < strlen("900000001") && start + digits == end)
        return 0;
    const bool date_alone = digits <= 4 && !memchr(start, ':', (size_t)(end - start));
    if (date_alone)
        end = word_end(end + strspn(end, ", "));
    if (QL_MATCHES(end, " AM", " PM"))
        end += strlen(" AM");

    char text[QL_TIME_SIZE];
    const size_t length = (size_t)(end - line);
    if (length >= sizeof text)
        return 0;
    memcpy(text, line, length);
    text[length] = '\0';
    struct ql_time_reader reader = {0};
    start_series(&reader, text);
    if (reader.form == QL_NUMBER)
        return reader.unix_unit || ql_is_unix_time((double)reader.last.seconds) ? length : 0;
    return reader.form != QL_NOT_A_TIME && reader.form != QL_NUMBER_WITH_UNIT ? length : 0;
}

const char *ql_time_cell(const struct ql_cells *names, const struct ql_cells *row, size_t column,
                         char room[QL_TIME_SIZE])
{
    const char *cell = ql_cell(row, column);
    const bool time_of_day = cell[0] && cell[1] && (cell[1] == ':' || cell[2] == ':');
    if (column == 0 || !time_of_day)
        return cell;
    const char *name = ql_cell(names, column - 1);
    const char *date = ql_cell(row, column - 1);
    if (ql_word_index("date|datum|day", name, strlen(name)) < 0 ||
        !QL_MATCHES(date, "#-#-#$", "#/#/#$", "#.#.#$") || strlen(date) < strlen("2026-12-20"))
        return cell;
    snprintf(room, QL_TIME_SIZE, "%s %s", date, cell);
    return room;
}
