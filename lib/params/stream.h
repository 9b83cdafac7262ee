/* The stream of records that a tool answers. It reads the input files in turn, detects the format
 * of each, and merges the operands into each record. run/jobs.c reads from it. */
#ifndef QL_PARAMS_STREAM_H
#define QL_PARAMS_STREAM_H

#include "params/input.h"
#include "params/schema.h"
#include "table/table.h"

#include <string.h>

/* Set the first five members, and zero the rest. */
struct ql_record_stream {
    const struct ql_tool *tool;
    struct ql_schema *schema;
    struct ql_input *inputs;
    size_t count;
    bool keep_open; /* the inputs will be read a second time */

    struct ql_work work;         /* holds the error message, and the names of the columns */
    struct ql_messages warnings; /* the caller takes these */

    /* A record comes from a file, or from the operands alone if the input is empty. */
    bool parsed_record;      /* some file has held a record */
    bool returned_record;    /* the caller has got a record of either kind */
    size_t last_key_count;   /* the number of keys in the last record of a file */
    struct ql_record *ahead; /* a row that `gather` read, but that belongs to the next record */

    size_t inputs_opened;
    uint64_t bytes;          /* the size of the inputs that are finished */
    const char *blank_input; /* the name of an input that held no keys, or NULL */
    bool warned_of_encoding;
    bool warned_of_slip[KEY_COUNT];

    /* Signs that the input is a tool's terminal view; see view_input.c. */
    bool saw_shared_line; /* a line such as "rho = 0.8, K = 20" */
    bool saw_view;        /* a line was probably from the view */
    bool saw_view_list;   /* a line was certainly from the view of a single row */

    /* The current file. */
    enum { QL_NO_FILE, QL_PAIRS, QL_TABLE } format;
    struct ql_lines lines;
    struct ql_place place;  /* of the current line */
    bool has_nonblank_line; /* even if it is only a comment */

    /* For key=value text. */
    struct ql_record *pending; /* the unfinished record, which the next pairs may extend */
    char *cursor;              /* the rest of the current line, or NULL */
    struct ql_buffer value;

    /* For a table. */
    struct ql_table table;
    struct ql_messages table_warnings;
    struct ql_name *columns; /* a column with no name has a NULL text */
    bool header_only;        /* no row has followed the header yet */

    /* For ql_read_counts(): the text before the counts, a NUL, and the text after them. */
    struct ql_buffer around;
};

/* Reads the next record, which the caller frees. *record is NULL at the end. If the tool has a
 * `gather` function, the record may be made of several rows. If the whole input was a header with
 * no rows, it comes as one record with no points. An error message is in stream->work.note. */
int ql_next_record(struct ql_record_stream *stream, struct ql_record **record);

/* The same, but always reads a single row. A `gather` function calls this. It leaves a row that
 * belongs to the next record in stream->ahead. */
int ql_next_row(struct ql_record_stream *stream, struct ql_record **record);

void ql_record_stream_free(struct ql_record_stream *stream);

/* A runs table may have millions of rows that differ only in two adjacent counts. These functions
 * read such rows quickly. ql_expect_counts() takes the last row as the template. ql_read_counts()
 * reads the next row if it matches the template, and otherwise leaves it for ql_next_row(). */
void ql_expect_counts(struct ql_record_stream *stream, ql_column first, ql_column second);
int ql_read_counts(struct ql_record_stream *stream, uint64_t counts[2], bool *read);

/* Adds one key=value operand to the record. */
int ql_read_operand(const struct ql_tool *tool, struct ql_record *operands, const char *operand);

#endif
