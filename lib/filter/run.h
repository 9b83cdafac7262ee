/* One run of a tool: what its threads share, and what each has to itself. */
#ifndef QL_RUN_H
#define QL_RUN_H

#include "filter/options.h"
#include "filter/output.h"
#include "filter/schema.h"

enum { QL_EXIT_NO_ANSWER = 1, QL_EXIT_BAD_INPUT = 2 };

/* One column of the output. */
struct ql_cell {
    const char *name;
    enum ql_column column; /* a result, or COL_NONE for... */
    size_t slot;           /* ...this slot of the schema */
};

struct ql_layout {
    struct ql_plan plan;
    struct ql_cell *cells;
    size_t count;
    const char *left_out; /* the text of that column */
};

/* What some neighbouring points wrote. */
struct ql_batch {
    struct ql_buffer rows, messages;
    int status; /* the exit status that they call for */
    bool parked;
};

struct ql_worker {
    struct ql_run *run;
    const struct ql_record *record;
    double *values;     /* by slot */
    const char **texts; /* by slot, for words and text */
    struct ql_batch batch;
    _Atomic double progress; /* of the point in hand */
    pthread_t thread;

    /* The point's keys as text, made once for all its rows. */
    struct ql_buffer echo;
    size_t *echo_end; /* by cell */
    bool echoed;

    bool blamed;      /* the note says where the fault is */
    char padding[64]; /* keeps two workers out of one cache line */
};

struct ql_best;

struct ql_run {
    const struct ql_tool *tool;
    struct ql_work work;
    struct ql_options options;
    struct ql_schema schema;
    struct ql_layout layout;
    struct ql_traces *traces;
    struct ql_best *best; /* with max_residual */
    struct ql_worker *workers;
    size_t worker_count;
    pthread_rwlock_t memory; /* shared by the workers, unless a point needs all of it */

    /* Under input_lock: the points yet to be handed out. */
    pthread_mutex_t input_lock;
    struct ql_source source;
    struct ql_record *record;
    uint64_t index;       /* of its next point */
    uint64_t position;    /* of that point in the run */
    uint64_t first, last; /* the share: first <= position < last */
    uint64_t tickets;
    bool exhausted;

    /* Under output.lock: batches are written in the order of their tickets. */
    struct ql_output output;
    pthread_cond_t moved, ended;
    struct ql_batch *window; /* the one being written, then window_size that wait */
    size_t window_size;
    _Atomic uint64_t turn;
    pthread_t watcher;
    bool watched, begun, finished;
    int status;

    /* For the progress line. */
    _Atomic uint64_t points_done, points_known, bytes_read;
};

/* Makes the worker's point the index-th of the record. */
void ql_load_point(struct ql_worker *worker, const struct ql_record *record, uint64_t index,
                   struct ql_point *point);

/* Sets one slot of the point to the index-th of its values. */
void ql_load_slot(struct ql_worker *worker, size_t slot, uint64_t index);

/* Adds the cause of a failure to the worker's batch, and frees the point. */
void ql_finish_point(struct ql_point *point, int status);

/* Runs the tool on the point, and finds the value of any solve= first. */
int ql_answer_point(struct ql_point *point);

/* Plans the columns from the first record; checks that a later point has the same. */
int ql_make_layout(struct ql_point *point);
int ql_check_layout(struct ql_point *point);

/* What is carried from one tool to the next: vector keys that are not echoed are named in a last
 * column, and a solver refuses a row that lacks them. */
bool ql_is_left_out(const struct ql_run *run, size_t slot);
int ql_offer_left_out(struct ql_point *point, struct ql_cell *cells, size_t *count);
int ql_check_left_out(struct ql_point *point);

/* Warns of results in the input that could be taken for this tool's, or for keys. */
void ql_warn_of_carried(struct ql_point *point);

void ql_write_header(const struct ql_run *run, struct ql_buffer *text);
void ql_append_key(const struct ql_worker *worker, size_t slot, struct ql_buffer *text);

/* Answers all the points, on as many threads as there are workers. */
void ql_work_through(struct ql_run *run);

/* A thread that flushes rows, and shows progress on a terminal, until run->finished. */
void *ql_watch(void *context);
double ql_seconds(void);

/* With max_residual: takes the row that the point just wrote; writes the rows that were kept. */
int ql_offer_best(struct ql_point *point);
void ql_write_best(struct ql_run *run, struct ql_batch *batch);

/* The first of `total` things that belong to the share-th share, from 1. */
static inline uint64_t ql_share_start(const struct ql_options *options, uint64_t share,
                                      uint64_t total)
{
    return ((share - 1) * total + options->shares - 1) / options->shares;
}

#endif
