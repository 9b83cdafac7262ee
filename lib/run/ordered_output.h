/* Prints the workers' batches in the order of their jobs, so that the output does not depend on the
 * number of threads. It also writes the header, and prints each warning only once. loop.c calls it.
 */
#ifndef QL_RUN_ORDERED_OUTPUT_H
#define QL_RUN_ORDERED_OUTPUT_H

#include "output/view.h"

#include <pthread.h>

struct ql_waiting_batch;

/* output->lock protects all of it. */
struct ql_ordered_output {
    struct ql_output *output;
    const struct ql_table_layout *layout;
    bool threaded;
    bool flushed_by_timer; /* another thread flushes the output; otherwise each batch does */
    _Atomic uint64_t turn; /* the job whose batch is printed next */
    pthread_cond_t turn_changed;
    struct ql_waiting_batch
        *window; /* the batch that is being printed, then `size` that may wait */
    size_t size;
    bool header_written;
    struct ql_view view;     /* takes the rows, if the style is the terminal view */
    struct ql_buffer warned; /* the texts of the warnings so far, each ending in a NUL */
    int exit_status;
};

int ql_ordered_output_start(struct ql_work *work, struct ql_output *output,
                            const struct ql_table_layout *layout, size_t workers,
                            struct ql_ordered_output *ordered);

/* Prints what the view still holds, and frees the rest. */
void ql_ordered_output_free(struct ql_ordered_output *ordered);

/* Takes the batch of a finished job, and leaves an empty one in its place. Then prints every batch
 * whose turn has come. */
void ql_submit_batch(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence);

/* Prints the batch of an unfinished job, if it is that job's turn. Returns true if it did. */
bool ql_write_early(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence);

/* Waits until so many batches are printed. */
void ql_wait_for_output(struct ql_ordered_output *ordered, uint64_t batches);

#endif
