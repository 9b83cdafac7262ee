/* The two formats of parameter input: key=value text (pairs.c) and tables (table_rows.c). Only the
 * files that make up the record stream include this. */
#ifndef QL_PARAMS_FORMATS_H
#define QL_PARAMS_FORMATS_H

#include "params/stream.h"

/* These three functions set their last argument to NULL at the end of the file. */
static inline int ql_next_input_line(struct ql_record_stream *stream, char **line)
{
    QL_TRY(ql_next_line(&stream->work, &stream->lines, line));
    stream->place.line = stream->lines.number;
    return QLOSS_OK;
}

int ql_read_pairs(struct ql_record_stream *stream, struct ql_record **record);
int ql_read_row(struct ql_record_stream *stream, struct ql_record **record);

/* Sets stream->saw_view if the line looks like part of a tool's terminal view. */
void ql_watch_for_view(struct ql_record_stream *stream, const char *line);

/* Reads as far as it takes to tell the file's format, and a table's header. *blank is true if
 * the file has only empty lines and comments. */
int ql_detect_format(struct ql_record_stream *stream, bool *blank);

#endif
