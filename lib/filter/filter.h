/* What a tool is, and what it may ask of the point that it answers. */
#ifndef QL_FILTER_H
#define QL_FILTER_H

#include "filter/keys.h"
#include "queue/request.h"

#include <stdint.h>

enum ql_table { QL_NO_TABLE = 0, QL_LOSS_TABLE = 1, QL_BLOCK_TABLE = 2, QL_QUEUE_TABLE = 4 };

/* A key that a tool honours. */
struct ql_use {
    enum ql_key key;
    const char *only; /* if not NULL, the words that it can honour, separated by | */
    const char *help; /* if not NULL, says what the key means here, with its unit */
};

enum {
    QL_TAKES_CLASSES = 1, /* KEY.2, KEY.3, ... */
    QL_TAKES_BG = 2,      /* KEY.bg */
    QL_READS_BLOCKS = 4,  /* gathers the rows of a block table, and carries the keys behind it */
    QL_PASSES_KEYS = 8,   /* hands on every key, vectors too, for a later tool */
    QL_FRACTIONAL_K = 16
};

enum { QL_MOST_RESULTS = 24 };

/* The columns that a point writes. All the points of a run must agree. */
struct ql_plan {
    enum ql_column results[QL_MOST_RESULTS]; /* ends with COL_NONE */
    size_t released;                         /* if not 0, those after so many are QL_PLAN_LATER */
    bool fitted[KEY_COUNT];                  /* the key comes out as fit_KEY */
    size_t class;                            /* of the results rates and Q */
    bool by_row;                             /* echoes each row of the input's block */
};

enum ql_task {
    QL_CHECK, /* only whether the point is valid and within the limits; set load */
    QL_PROBE, /* for solve=: also set log_loss */
    QL_ANSWER /* write the rows */
};

struct ql_traces;
struct ql_kept_trace;

struct ql_point {
    struct ql_work work;
    enum ql_task task;
    bool first;          /* of the run: the one to warn of what holds for all */
    enum ql_table table; /* from -t, or the default for these keys */
    double load, log_loss;
    double enough;                /* while probing, smaller losses need not be accurate */
    const struct ql_block *block; /* the input's block, or NULL */
    size_t row;                   /* of that block, for the next ql_row to echo */
    struct ql_traces *traces;
    struct ql_kept_trace *trace; /* in use by this point */

    double result[COL_COUNT];
    const double *rates, *Q; /* the vector results */
    size_t phases;

    /* For max_residual: the row's parity, and whether it meets the target. */
    size_t rank;
    bool meets;

    struct ql_worker *worker;
};

struct ql_tool {
    const char *name; /* after "qloss-" */
    const char *summary;
    const char *example;
    const struct ql_use *keys; /* ends with KEY_NONE */
    unsigned tables;
    unsigned flags;
    int (*plan)(struct ql_point *point, struct ql_plan *plan);
    int (*answer)(struct ql_point *point);
};

/* Runs the tool as a filter, and returns its exit status. */
int ql_filter(const struct ql_tool *tool, int argc, char **argv);

const struct ql_use *ql_honours(const struct ql_tool *tool, enum ql_key key);

/* The keys of a point. A missing scalar or word has its default. */
bool ql_has_in(const struct ql_point *point, enum ql_key key, size_t class);
double ql_value_in(const struct ql_point *point, enum ql_key key, size_t class);
const double *ql_vector(const struct ql_point *point, enum ql_key key, size_t class,
                        size_t *length);
const char *ql_text(const struct ql_point *point, enum ql_key key);
bool ql_has_class(const struct ql_point *point, size_t class);
bool ql_carries(const struct ql_point *point, enum ql_column column);
/* The name of an input that was empty, though it was no device; or NULL. */
const char *ql_blank_input(const struct ql_point *point);

/* Whether the results in the record were typed as key=value, and not written by a tool. */
bool ql_typed_results(const struct ql_point *point);

bool ql_takes(const struct ql_point *point, enum ql_key key);
bool ql_is_operand(const struct ql_point *point, enum ql_key key);

static inline bool ql_has(const struct ql_point *point, enum ql_key key)
{
    return ql_has_in(point, key, 0);
}

static inline double ql_value(const struct ql_point *point, enum ql_key key)
{
    return ql_value_in(point, key, 0);
}

/* A count, or the position of a word among its key's. */
static inline size_t ql_count(const struct ql_point *point, enum ql_key key)
{
    return (size_t)ql_value(point, key);
}

/* Notes what is wrong with a key, and where it was given. */
void ql_blame(struct ql_point *point, enum ql_key key, size_t class, const char *format, ...)
    QL_PRINTF(4, 5);
#define QL_BAD_IN(point, key, class, ...) (ql_blame(point, key, class, __VA_ARGS__), QLOSS_EINVAL)
#define QL_BAD(point, key, ...) QL_BAD_IN(point, key, 0, __VA_ARGS__)

/* QLOSS_EINVAL if any of the keys, which end with KEY_NONE, is given; or is missing. */
int ql_refuse(struct ql_point *point, const enum ql_key *keys, size_t class, const char *why);
int ql_require(struct ql_point *point, const enum ql_key *keys, size_t class, const char *why);
#define QL_KEYS(...) ((const enum ql_key[]){__VA_ARGS__, KEY_NONE})

/* Goes to standard error, beside the point's rows. */
void ql_warn(struct ql_point *point, const char *format, ...) QL_PRINTF(2, 3);

/* Adds results, which end with COL_NONE, to a plan. */
void ql_plan_add(struct ql_plan *plan, const enum ql_column *columns);
#define QL_PLAN(plan, ...) ql_plan_add(plan, (const enum ql_column[]){__VA_ARGS__, COL_NONE})

/* The same for results that a tool did not write in the first release. Where the input has one,
 * it keeps its place, so that no column moves. */
#define QL_PLAN_LATER(plan, ...) (ql_plan_later(plan), QL_PLAN(plan, __VA_ARGS__))
void ql_plan_later(struct ql_plan *plan);

/* Writes one row from point->result. */
int ql_row(struct ql_point *point);

#endif
