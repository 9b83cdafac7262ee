/* Turns a point's results into rows of text, and its warnings and errors into messages. Each worker
 * thread has one writer. A tool's `write` function sets out->result for each of its columns, and
 * then calls ql_write_row(). Nothing is printed here: the text collects in the writer's batch. */
#ifndef QL_OUTPUT_WRITER_H
#define QL_OUTPUT_WRITER_H

#include "output/columns.h"

enum { QL_EXIT_NO_ANSWER = 1, QL_EXIT_BAD_INPUT = 2 };

/* The output of some consecutive points. */
struct ql_batch {
    struct ql_buffer rows;
    struct ql_messages messages;
    int exit_status; /* the worst of those points' */
};

struct ql_writer {
    const struct ql_table_layout *layout;
    const struct ql_params *params; /* each row starts with a copy of these */
    struct ql_work *work;           /* the same as params->work */

    /* The results for the next row, by column. Each column uses one of the first three. */
    double result[COL_COUNT];
    const char *text[COL_COUNT];
    const double *list[COL_COUNT];
    size_t list_length[COL_COUNT];
    size_t input_row; /* if the plan is by_row: the gathered row to copy */

    struct ql_batch batch;

    /* Prints the batch so far, if all earlier batches are printed. */
    void (*flush)(void *context);
    void *context;

    /* The parameters are turned into text once for all the rows of a point. */
    struct ql_buffer echo;
    size_t *echo_end; /* for each column, the end of its text in `echo` */
    bool echo_is_current;
};

/* row.c */

int ql_write_row(struct ql_writer *out);

static inline void ql_set_list(struct ql_writer *out, ql_column column, const double *list,
                               size_t length)
{
    out->list[column] = list;
    out->list_length[column] = length;
}

void ql_write_header(const struct ql_table_layout *layout, struct ql_buffer *text);

/* Appends a column's name, with control characters escaped. */
void ql_append_column_name(struct ql_buffer *text, const char *name);

/* Appends the value of one of the writer's parameters, as a row shows it. */
void ql_append_param(const struct ql_writer *out, size_t binding, struct ql_buffer *text);

/* writer.c */

/* Allocates what depends on the schema, from `owner`. */
int ql_alloc_writer(struct ql_work *owner, struct ql_writer *out);
void ql_writer_free(struct ql_writer *out);

/* Call this each time that new parameters are loaded. */
void ql_begin_point(struct ql_writer *out);

/* Prints the warnings and the rows so far, without waiting for the end of the point. */
void ql_flush_point(struct ql_writer *out);

/* Moves the point's warnings to the batch, adds its error message if `status` is a failure, and
 * frees the point's memory. */
void ql_end_point(struct ql_writer *out, int status);

/* Adds an error message to the batch, and sets the exit status for the failure `status`. */
void ql_add_error(struct ql_batch *batch, int status, const char *text);

/* The exit status for a failure. */
static inline int ql_exit_status(int status)
{
    return status == QLOSS_ENOANSWER || status == QLOSS_ERANGE || status == QLOSS_EFILE
               ? QL_EXIT_NO_ANSWER
               : QL_EXIT_BAD_INPUT;
}

#endif
