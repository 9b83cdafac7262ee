/* Reads a series of times: a column of a table, or the stamps that start the lines of a log.
 * trace/text.c and the log readers use this.
 *
 * stamp.h parses one time. This file adds what only the series can show: the unit of Unix times,
 * the passing of midnight or New Year, and the order of day and month. */
#ifndef QL_TABLE_TIMES_H
#define QL_TABLE_TIMES_H

#include "table/cells.h"
#include "table/stamp.h"

/* A date with the year last, such as 03/04/2026. Either of the first two numbers may be the day. */
struct ql_local_date {
    int first, second, year;
    char mark; /* between the numbers */
};

/* Set has_unit and shift if the unit of plain numbers is known, and zero the rest. */
struct ql_time_reader {
    bool has_unit;
    int shift; /* plain numbers count 10^shift seconds */

    /* The first time sets these. */
    enum ql_stamp_form form; /* QL_NOT_A_TIME until then */
    const char *unix_unit;   /* "milli", "micro" or "nano" if the numbers are such Unix times */
    char zone[QL_ZONE_SIZE];

    struct ql_stamp last;
    int64_t offset; /* seconds to add for the midnights or New Years that have passed */
    struct ql_local_date date;
    int64_t leap_day; /* the start of February 29 if a date with no year named that day, or 0 */
};

/* Returns NULL on success, or an error phrase to print after the quoted text. */
const char *ql_read_time(struct ql_time_reader *reader, const char *text, struct ql_stamp *time);

/* Whether a time of the form QL_MONTH_FIRST, the first of its series, was written with no year. */
bool ql_lacks_year(struct ql_stamp first);

/* For a series of the form QL_LOCAL_DATE that began on the date `first`: the start of that day, in
 * seconds since 1970. Returns false if the series does not show the order of day and month. */
bool ql_first_midnight(const struct ql_time_reader *reader, struct ql_local_date first,
                       int64_t *midnight);

/* Whether ql_read_time() would accept the text as the first of a series. */
bool ql_is_time(const char *text);

/* Whether so many seconds since 1970 fall between the years 1998 and 2096. */
bool ql_is_unix_time(double seconds);

/* The length of a date, a time of day or a Unix time that starts the line, or 0. */
size_t ql_stamp_length(const char *line);

enum { QL_TIME_SIZE = 96 };

/* The text of the time in a row. If that is a time of day, and the column before it is named as a
 * date, the two are joined in `room`. */
const char *ql_time_cell(const struct ql_cells *names, const struct ql_cells *row, size_t column,
                         char room[QL_TIME_SIZE]);

#endif
