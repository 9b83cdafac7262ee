#include "traffic/trace_lines.h"

#include "text/number.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { MOST_TITLES = 32, DAY = 86400, ISO_DAY_LENGTH = 10 };

static const char FORMS[] = "write seconds, 12:00:01.5 or 2026-12-20T12:00:01.5";

#define NO_COLUMN SIZE_MAX
#define BAD_LINE(work, reader, format, ...)                                                        \
    QL_FAIL(work, QLOSS_EINVAL, "%s:%zu: " format, (reader)->lines.name, (reader)->lines.number,   \
            __VA_ARGS__)

/* Whether the name holds any of the words, which are separated by |, or with `whole` as words. */
static bool mentions(const char *name, const char *words, bool whole)
{
    for (size_t length; (length = strcspn(words, "|")) > 0;
         words += length + (words[length] == '|'))
        for (const char *c = name; *c; c++)
            if (strncasecmp(c, words, length) == 0 &&
                (!whole || ((c == name || !ql_is_letter(c[-1])) && !ql_is_letter(c[length]))))
                return true;
    return false;
}

/* "2026-12-20 12:00:00" is one cell even where spaces part the cells. */
static void join_date(char *line)
{
    line += ql_spaces(line);
    if (strnlen(line, ISO_DAY_LENGTH + 1) > ISO_DAY_LENGTH && line[4] == '-' && line[7] == '-' &&
        line[ISO_DAY_LENGTH] == ' ')
        line[ISO_DAY_LENGTH] = 'T';
}

static char *copy_of(struct ql_trace_lines *reader, const char *text)
{
    reader->copy.length = 0;
    ql_append_text(&reader->copy, text);
    if (reader->copy.failed)
        return NULL;
    join_date(reader->copy.data);
    return reader->copy.data;
}

static char separator_of(const char *line, bool commas)
{
    line += ql_spaces(line);
    return (char)(strchr(line, '\t')            ? '\t'
                  : strchr(line, ';')           ? ';'
                  : commas && strchr(line, ',') ? ','
                                                : ' ');
}

static void read_unit(struct ql_trace_lines *reader, const char *name)
{
    if (mentions(name, "ms|msec|millis|milliseconds", true))
        reader->shift = -3;
    if (mentions(name, "us|usec|micros|microseconds|\u00b5s|\u03bcs", true))
        reader->shift = -6;
    if (mentions(name, "ns|nsec|nanos|nanoseconds", true))
        reader->shift = -9;
}

enum naming {
    NO_TIME,
    LOOSE, /* names a time, but may be a title */
    FIRM
};

/* Takes the columns from a line of names. */
static enum naming read_header(struct ql_trace_lines *reader, const char *header)
{
    reader->separator = separator_of(header, true);
    reader->time_column = reader->size_column = NO_COLUMN;
    reader->shift = 0;
    size_t column = 0;
    size_t names = 0;
    bool words = false;
    for (char *cursor = copy_of(reader, header); cursor; column++) {
        const char *name = ql_next_cell(&cursor, reader->separator);
        if (!name)
            break;
        const bool gaps =
            mentions(name, "gap|delta|interarrival|inter-arrival|inter_arrival|interval", false) ||
            mentions(name, "iat|dt", true);
        if (reader->separator == ' ' && column > 0 && (*name == '(' || *name == '[')) {
            if (--column == reader->time_column)
                read_unit(reader, name);
            continue;
        }
        names += *name != '\0';
        words = words || strchr(name, ' ');
        if (reader->time_column == NO_COLUMN &&
            (gaps || mentions(name, "time|stamp|epoch|arrival|second|zeit", false) ||
             mentions(name, "t|ts", true))) {
            reader->time_column = column;
            reader->named_gaps = gaps;
            read_unit(reader, name);
        } else if (reader->size_column == NO_COLUMN && mentions(name, "len|size|byte", false)) {
            reader->size_column = column;
        }
    }
    if (reader->time_column == NO_COLUMN)
        return NO_TIME;
    const bool table =
        reader->separator != ' ' ? names > 1 : names == 2 && reader->size_column != NO_COLUMN;
    return table || (names == 1 && !words) ? FIRM : LOOSE;
}

static size_t count_cells(struct ql_trace_lines *reader, const char *line)
{
    size_t count = 0;
    for (char *cursor = copy_of(reader, line); cursor && ql_next_cell(&cursor, reader->separator);)
        count++;
    return count;
}

static bool has_time(struct ql_trace_lines *reader, const char *line, struct ql_stamp *stamp)
{
    const char *cell = "";
    char *cursor = copy_of(reader, line);
    for (size_t column = 0; cell && column <= reader->time_column; column++)
        cell = cursor ? ql_next_cell(&cursor, reader->separator) : NULL;
    reader->form = cell ? ql_parse_stamp(cell, reader->shift, stamp) : QL_NOT_A_TIME;
    return reader->form != QL_NOT_A_TIME;
}

/* With no header the time comes first, and the size is the one other number. */
static int guess_size(struct ql_work *work, struct ql_trace_lines *reader, const char *line)
{
    size_t column = 0;
    for (char *cursor = copy_of(reader, line); cursor; column++) {
        const char *cell = ql_next_cell(&cursor, reader->separator);
        double number = 0;
        if (!cell)
            break;
        const bool numeric = ql_parse_double(cell, ',', &number);
        if (*cell == '#')
            break;
        if (column == 1 && !numeric && *cell && reader->separator == ' ') {
            reader->prose = true;
            return QLOSS_OK;
        }
        const bool lone_comma =
            column == 0 && !cursor && reader->separator == ' ' && strchr(cell, ',');
        if (lone_comma && strncmp(cell, "0,0", 3) != 0 &&
            strlen(strchr(cell, ',')) < sizeof ",00000")
            return BAD_LINE(work, reader,
                            "'%.40s' may be a time and a size, or one time with a decimal "
                            "comma; add a header, time,size or time",
                            cell);
        if (column == 0 || !numeric)
            continue;
        if (reader->size_column != NO_COLUMN || number != floor(number))
            return BAD_LINE(work, reader, "%s",
                            "the columns are not just a time and a size; add a "
                            "header that names those two, such as time and size");
        reader->size_column = column;
    }
    return QLOSS_OK;
}

/* A Unix time of these years in milliseconds, microseconds or nanoseconds is no time in seconds. */
static void guess_unit(struct ql_trace_lines *reader, struct ql_stamp first)
{
    for (int shift = 3; reader->form == QL_NUMBER && reader->shift == 0 && shift <= 9; shift += 3) {
        const double seconds = (double)first.seconds / ql_power_of_ten(shift);
        reader->guessed_unit = seconds > 9e8 && seconds < 4e9;
        reader->shift = reader->guessed_unit ? -shift : 0;
    }
}

/* Whether a line that is no data could be a title or a header, and not data gone wrong. */
static bool may_be_title(const char *line)
{
    struct ql_decimal number;
    line += strspn(line, " \t\"");
    return !ql_scan_decimal(line, '.', &number) && *line != '#' &&
           !mentions(line, "nan|inf|na|n/a|infinity", true);
}

/* Sets `started` if this is the first line of data; else keeps it as a possible header. */
static int try_to_start(struct ql_work *work, struct ql_trace_lines *reader, const char *line)
{
    struct ql_stamp first = {0, 0};
    const enum naming named = read_header(reader, ql_buffer_text(&reader->header));
    if (named && has_time(reader, line, &first) &&
        (named == FIRM || reader->time_column == 0 ||
         count_cells(reader, line) == count_cells(reader, reader->header.data))) {
        reader->started = true;
        if (named == LOOSE)
            reader->size_column =
                reader->size_column < count_cells(reader, line) ? reader->size_column : NO_COLUMN;
        if (named == LOOSE && reader->size_column == NO_COLUMN && reader->time_column == 0)
            QL_TRY(guess_size(work, reader, line));
    } else if (named == FIRM) {
        const size_t column = reader->time_column + 1;
        if (read_header(reader, line) != FIRM)
            return BAD_LINE(
                work, reader,
                "column %zu of '%.40s' is not a time; %s, and put a unit in the header, as time_ms",
                column, line, FORMS);
    }
    const char separators[] = {separator_of(line, false), separator_of(line, true), '\t'};
    for (size_t i = 0; !reader->started && named != FIRM && i < sizeof separators; i++) {
        reader->separator = separators[i];
        reader->time_column = 0;
        reader->size_column = NO_COLUMN;
        reader->shift = 0;
        reader->named_gaps = false;
        reader->started = has_time(reader, line, &first);
        if (reader->started)
            QL_TRY(guess_size(work, reader, line));
    }
    if (reader->started) {
        guess_unit(reader, first);
        reader->columns = count_cells(reader, line);
        return QLOSS_OK;
    }
    if (!may_be_title(line) || reader->lines.number > MOST_TITLES + reader->remarks)
        return BAD_LINE(work, reader,
                        "'%.40s' does not start with a time; %s, or name the columns in a header",
                        line, FORMS);
    reader->header.length = 0;
    ql_append_text(&reader->header, line);
    return ql_buffer_status(work, &reader->header);
}

/* tcpdump's first "length" is the frame's if it ends in a colon, as -e prints it. */
static double prose_size(struct ql_trace_lines *reader, const char *rest)
{
    const char *length = strstr(rest, "length ");
    struct ql_decimal number;
    const size_t digits = length ? ql_scan_decimal(length + strlen("length "), '.', &number) : 0;
    if (digits == 0 || number.negative)
        return -1;
    reader->payload_lengths = reader->payload_lengths || length[strlen("length ") + digits] != ':';
    return ql_decimal_value(number, 0);
}

/* 1.500 and 1,000 would be misread, one way or the other. */
static bool parse_size(const char *cell, double *size)
{
    const char *mark = strpbrk(cell, ".,");
    return ql_parse_double(cell, ',', size) && *size >= 0 && *size < 1e12 &&
           *size == floor(*size) &&
           !(mark && mark - cell <= 3 && strlen(mark) == strlen(".000") && !strpbrk(mark, "eE"));
}

static int parse_line(struct ql_work *work, struct ql_trace_lines *reader, char *line,
                      struct ql_entry *entry)
{
    const size_t last = reader->size_column == NO_COLUMN
                            ? reader->time_column
                            : ql_max(reader->time_column, reader->size_column);
    if (reader->form == QL_DATE && reader->separator == ' ')
        join_date(line);
    entry->size = -1;
    for (size_t column = 0; column <= last; column++) {
        const char *cell = line ? ql_next_cell(&line, reader->separator) : NULL;
        if (!cell)
            return BAD_LINE(work, reader, "the line is incomplete: it ends before column %zu",
                            column + 1);
        if (column == reader->time_column &&
            ql_parse_stamp(cell, reader->shift, &entry->time) != reader->form)
            return BAD_LINE(work, reader, "'%.40s' is not a time like those before it", cell);
        if (column == reader->size_column && !parse_size(cell, &entry->size))
            return BAD_LINE(work, reader,
                            "'%.40s' is not a size; write whole bytes, with no thousands marks",
                            cell);
    }
    if (line && last + 1 == reader->columns && line[strspn(line, " \t,;")] &&
        line[ql_spaces(line)] != '#')
        return BAD_LINE(work, reader, "'%.40s' is in a column that the first line lacks; remove it",
                        line);
    if (reader->prose && line)
        entry->size = prose_size(reader, line);
    if (reader->form == QL_CLOCK) {
        const int64_t ahead = entry->time.seconds + reader->midnight - reader->last_seconds;
        reader->midnight += ahead < -DAY / 2                          ? DAY
                            : ahead > DAY / 2 && reader->midnight > 0 ? -DAY
                                                                      : 0;
        reader->last_seconds = entry->time.seconds += reader->midnight;
    }
    return QLOSS_OK;
}

/* tcpdump indents the further lines of one packet. */
static bool is_continuation(const char *line)
{
    const size_t indent = ql_spaces(line);
    struct ql_decimal number;
    const size_t length = ql_scan_decimal(line + indent, '.', &number);
    return *line == '\t' || (indent > 1 && (length == 0 || line[indent + length] != ' '));
}

/* Says how to turn what is not text into a trace. */
static int convert(struct ql_work *work, const struct ql_trace_lines *reader, int status)
{
    const struct ql_lines *lines = &reader->lines;
    static const char *const unpack[] = {
        [QL_GZIP] = "gzip", [QL_XZ] = "xz", [QL_BZIP2] = "bzip2", [QL_ZSTD] = "zstd"};
    const char *name = strcmp(lines->name, "stdin") == 0 ? "-" : lines->name;
    const char *quote = strpbrk(name, " \t\"$&()*;<>?[\\`|") ? "'" : "";
    if (lines->binary == QL_CAPTURE)
        ql_note(work,
                "%s: a packet capture, not text; run: tcpdump -tt -n -e -r %s%s%s | %s trace=-",
                lines->name, quote, name, quote, reader->command);
    else if (lines->binary >= QL_GZIP && lines->binary <= QL_ZSTD)
        ql_note(work, "%s: compressed, not text; run: %s -dc %s%s%s | %s trace=-", lines->name,
                unpack[lines->binary], quote, name, quote, reader->command);
    return status;
}

int ql_next_entry(struct ql_work *work, struct ql_trace_lines *reader, struct ql_entry *entry)
{
    for (entry->line = 0;;) {
        char *line = NULL;
        const int status = ql_next_line(work, &reader->lines, &line);
        if (status != QLOSS_OK || !line)
            return convert(work, reader, status);
        if (ql_is_remark(line) || line[strspn(line, " \t,;\"")] == '\0' ||
            (reader->prose && is_continuation(line))) {
            reader->remarks++;
            continue;
        }
        const int tried_line = reader->started ? QLOSS_OK : try_to_start(work, reader, line);
        QL_TRY(ql_buffer_status(work, &reader->copy));
        QL_TRY(tried_line);
        if (reader->started) {
            entry->line = reader->lines.number;
            return parse_line(work, reader, line, entry);
        }
    }
}

void ql_trace_lines_free(struct ql_trace_lines *reader)
{
    ql_lines_free(&reader->lines);
    ql_buffer_free(&reader->header);
    ql_buffer_free(&reader->copy);
}
