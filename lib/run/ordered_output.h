/* Writes the workers' batches in the order of their sequences, so that the output does not depend
 * on the number of threads. */
#ifndef QL_RUN_ORDERED_OUTPUT_H
#define QL_RUN_ORDERED_OUTPUT_H

#include "output/view.h"

#include <pthread.h>

struct ql_parked {
    struct ql_batch batch;
    bool waiting;
};

/* All of it is under output->lock. */
struct ql_ordered_output {
    struct ql_output *output;
    const struct ql_form *form;
    bool threaded;
    bool flushed; /* by another thread, from time to time; else after each batch */
    pthread_cond_t moved;
    struct ql_parked *window; /* the one being written, then `size` that wait */
    size_t size;
    _Atomic uint64_t turn;
    bool begun;
    struct ql_view view;   /* takes the rows, if the style says so */
    struct ql_buffer said; /* the first warnings, which are not repeated */
    int status;            /* for the exit */
};

int ql_ordered_output_start(struct ql_work *work, struct ql_output *output,
                            const struct ql_form *form, size_t workers,
                            struct ql_ordered_output *ordered);
/* First writes what the view still holds. */
void ql_ordered_output_free(struct ql_ordered_output *ordered);

/* Takes the batch, leaving an empty one, and writes all those whose turn has come. */
void ql_submit_batch(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence);

/* Writes the batch so far, if it is its turn. True if it was. */
bool ql_write_early(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence);

/* Waits until so many batches are written. */
void ql_wait_for_output(struct ql_ordered_output *ordered, uint64_t sequences);

#endif
