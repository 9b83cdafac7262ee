/* Records from files of key=value text or tables. */
#ifndef QL_RECORD_READER_H
#define QL_RECORD_READER_H

#include "base/header.h"
#include "base/lines.h"
#include "record/record.h"

#include <string.h>

struct ql_input {
    const char *name;
    int fd; /* -1 until it is opened */
    bool standard;
    bool device; /* such as /dev/null, which is empty on purpose */
};

/* Set tool, inputs and count, and zero the rest. */
struct ql_reader {
    const struct ql_tool *tool;
    struct ql_input *inputs;
    size_t count;
    bool keep_open; /* for a second pass */

    struct ql_work work; /* holds the cause of a failure, and the headers */
    size_t opened;
    bool any;    /* a record has been read */
    size_t keys; /* in the last one */
    struct ql_lines lines;
    struct ql_buffer warnings; /* lines, for the caller to take */
    bool legacy;               /* some text was taken as Windows-1252 */
    bool filled;               /* the file in hand has more than white space */
    const char *blank;         /* an input that gave no keys, though it could have */
    uint64_t bytes;            /* in the files that are finished */
    enum { QL_NO_FILE, QL_PAIRS, QL_TABLE } format;

    /* Lines that were read while looking for a header, each ending in a NUL. */
    struct ql_buffer held;
    size_t held_at;
    struct ql_place place; /* of the line in hand */

    /* key=value text */
    struct ql_record *pending;
    char *cursor;
    struct ql_buffer value;

    /* A table */
    struct ql_name *columns; /* one with no text has no name */
    size_t width;
    char separator;
    const char *header;
    bool header_only;
    struct ql_cells names, row;
    char *line;  /* of the last row */
    bool unread; /* that line is the next one */
    struct ql_buffer
        around; /* for ql_read_counts: the text before the counts, a NUL, and the text after */
};

/* The caller frees the record, which is NULL at the end. If a table with no rows was all the
 * input, its header comes as a record whose fields have no values. */
int ql_read_record(struct ql_reader *reader, struct ql_record **record);
void ql_reader_free(struct ql_reader *reader);

/* A table may have millions of rows that differ only in two counts, side by side. The first
 * function takes the row just read as their pattern, given the column of the first count. The
 * second reads the next row if it is like that, and else leaves it for ql_read_record. */
void ql_expect_counts(struct ql_reader *reader, ql_column first, ql_column second);
int ql_read_counts(struct ql_reader *reader, uint64_t counts[2], bool *read);

/* Opens every input, and copies any that cannot be read twice to a temporary file. */
int ql_spool_inputs(struct ql_work *work, const struct ql_tool *tool, struct ql_input *inputs,
                    size_t count);

/* Whether the text starts with a name and an equals sign. */
bool ql_starts_pair(const char *text);

/* Adds one key=value operand to the record. */
int ql_read_operand(const struct ql_tool *tool, struct ql_record *operands, const char *operand);

/* The parts of the reader. Each gives NULL at the end of the file. */
static inline int ql_reader_line(struct ql_reader *reader, char **line)
{
    if (reader->unread) {
        reader->unread = false;
        *line = reader->line;
        return QLOSS_OK;
    }
    reader->place.line++;
    if (reader->held_at == reader->held.length)
        return ql_next_line(&reader->work, &reader->lines, line);
    *line = reader->held.data + reader->held_at;
    reader->held_at += strlen(*line) + 1;
    return QLOSS_OK;
}

int ql_read_pairs(struct ql_reader *reader, struct ql_record **record);
int ql_read_row(struct ql_reader *reader, struct ql_record **record);

/* Reads as far as it takes to tell the file's format, and a table's header. */
int ql_detect_format(struct ql_reader *reader);

#endif
