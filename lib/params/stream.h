/* Records from files of key=value text or tables. */
#ifndef QL_PARAMS_STREAM_H
#define QL_PARAMS_STREAM_H

#include "params/stream_state.h"

/* The caller frees the record, which is NULL at the end. If a table with no rows was all the
 * input, its header comes as a record whose fields have no values. */
int ql_read_record(struct ql_reader *reader, struct ql_record **record);
void ql_reader_free(struct ql_reader *reader);

/* A table may have millions of rows that differ only in two counts, side by side. The first
 * function takes the row just read as their pattern, given the column of the first count. The
 * second reads the next row if it is like that, and else leaves it for ql_read_record. */
void ql_expect_counts(struct ql_reader *reader, ql_column first, ql_column second);
int ql_read_counts(struct ql_reader *reader, uint64_t counts[2], bool *read);

/* Opens the input, unless it is open. */
int ql_open_input(struct ql_work *work, const struct ql_tool *tool, struct ql_input *input);

/* Opens every input, and copies any that cannot be read twice to a temporary file. */
int ql_spool_inputs(struct ql_work *work, const struct ql_tool *tool, struct ql_input *inputs,
                    size_t count);

#endif
