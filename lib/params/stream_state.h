/* The state of a reader, and the two formats that it reads: key=value text and tables. */
#ifndef QL_PARAMS_STREAM_STATE_H
#define QL_PARAMS_STREAM_STATE_H

#include "base/lines.h"
#include "params/record.h"
#include "table/table.h"

#include <string.h>

struct ql_input {
    const char *name;
    int fd; /* -1 until it is opened */
    bool standard;
    bool device;   /* such as /dev/null, which is empty on purpose */
    bool is_trace; /* it holds a capture or a log, and not parameters */
    struct ql_peeked peeked;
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
    struct ql_buffer warnings;      /* lines, for the caller to take */
    bool legacy;                    /* some text was taken as Windows-1252 */
    bool filled;                    /* the file in hand has more than white space */
    const char *blank;              /* an input that gave no keys, though it could have */
    uint64_t bytes;                 /* in the files that are finished */
    bool saw_shared_line, saw_view; /* see view_input.c */
    enum { QL_NO_FILE, QL_PAIRS, QL_TABLE } format;

    struct ql_place place; /* of the line in hand */

    /* key=value text */
    struct ql_record *pending;
    char *cursor;
    struct ql_buffer value;

    /* A table */
    struct ql_table table;
    struct ql_messages table_warnings;
    struct ql_name *columns; /* one with no text has no name */
    bool header_only;

    /* For ql_read_counts: the text before the counts, a NUL, and the text after them. */
    struct ql_buffer around;
};

/* Whether the text starts with a name and an equals sign. */
bool ql_starts_pair(const char *text);

/* Adds one key=value operand to the record. */
int ql_read_operand(const struct ql_tool *tool, struct ql_record *operands, const char *operand);

/* These three give NULL at the end of the file. */
static inline int ql_reader_line(struct ql_reader *reader, char **line)
{
    QL_TRY(ql_next_line(&reader->work, &reader->lines, line));
    reader->place.line = reader->lines.number;
    return QLOSS_OK;
}

int ql_read_pairs(struct ql_reader *reader, struct ql_record **record);
int ql_read_row(struct ql_reader *reader, struct ql_record **record);

/* Sets reader->saw_view if the line looks like part of a tool's terminal view. */
void ql_watch_for_view(struct ql_reader *reader, const char *line);

/* Reads as far as it takes to tell the file's format, and a table's header. *blank is true if
 * the file has only empty lines and comments. */
int ql_detect_format(struct ql_reader *reader, bool *blank);

#endif
