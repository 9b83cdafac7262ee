/* From the keys of a point to a typed model, and the tables that the queue tools share. */
#ifndef QL_MODEL_H
#define QL_MODEL_H

#include "filter/filter.h"
#include "queue/drift.h"

#define QL_USE(name)                                                                               \
    {                                                                                              \
        .key = KEY_##name                                                                          \
    }
#define QL_USE_ONLY(name, words)                                                                   \
    {                                                                                              \
        .key = KEY_##name, .only = (words)                                                         \
    }
#define QL_USE_AS(name, text)                                                                      \
    {                                                                                              \
        .key = KEY_##name, .help = (text)                                                          \
    }
#define QL_END_OF_KEYS QL_USE(NONE)

#define QL_LINK_KEYS QL_USE(MU), QL_USE(LINK), QL_USE(PACKET), QL_USE(RHO)
#define QL_BUFFER_KEYS QL_USE(K), QL_USE(MAX_DELAY)
#define QL_SERVICE_KEYS QL_USE(SERVICE), QL_USE(SCV), QL_USE(SIZES), QL_USE(WEIGHTS)
#define QL_TALKER_KEYS QL_USE(PEAK), QL_USE(ON), QL_USE(OFF), QL_USE(IDLE), QL_USE(SOURCES)
#define QL_SOURCE_KEYS QL_USE(RATES), QL_USE(Q), QL_TALKER_KEYS
#define QL_BLOCK_KEYS                                                                              \
    QL_USE(N), QL_USE(STRIDE), QL_USE(DATA), QL_USE(PARITY), QL_USE(MEAN_BLOCK), QL_USE(JMAX)
#define QL_TRACE_KEYS                                                                              \
    QL_USE(TRACE), QL_USE(TIMES), QL_USE(TIME_COLUMN), QL_USE(SIZE_COLUMN), QL_USE(TIME_UNIT)
#define QL_READING_KEYS KEY_TIMES, KEY_TIME_COLUMN, KEY_SIZE_COLUMN, KEY_TIME_UNIT
#define QL_SOLVE_KEYS QL_USE(SOLVE), QL_USE(TARGET)
#define QL_CONSTANT_LAMBDA QL_USE_AS(LAMBDA, "rate of a source that never changes [packets/s]")
#define QL_CONSTANT_RATE_KEYS                                                                      \
    QL_USE_ONLY(SERVICE, "det"), QL_USE_ONLY(EMIT, "periodic|synchronized")

enum { QL_MOST_SOURCES = QL_CLASSES + 1 }; /* and the Poisson background */

/* What a source was given as. */
struct ql_origin {
    size_t class; /* QL_CLASSES for background= and share= */
    bool is_talker;
    struct ql_talker talker;
    double rates[2], Q[4];
};

struct ql_code {
    size_t n, parity; /* n is 0 if there is no fixed block */
    double growth;    /* n over the data packets */
};

/* A flow that is not among the keys: a trace. */
struct ql_given_flow {
    double rate;
    double packet; /* mean bytes, if the link is to use the flow's own sizes; else 0 */
};

struct ql_model {
    struct qloss_queue queue;
    struct qloss_source sources[QL_MOST_SOURCES];
    struct ql_origin origins[QL_MOST_SOURCES];
    double K; /* as given, which for the fluid queue need not be whole */
    struct ql_code code;
};

/* The sources, the service law, mu and the buffer; parity is added to the flow. Sets point->load.
 * `given` may be NULL. */
int ql_read_model(struct ql_point *point, const struct ql_given_flow *given,
                  struct ql_model *model);

/* The same, for constant-rate sources. */
int ql_read_drift(struct ql_point *point, struct ql_model *model, struct ql_drift *drift);

/* The part of the load `rho` that the background leaves to the flow. */
int ql_flow_left(struct ql_point *point, double rho, double background, double *flow);

/* mu alone, for traffic of this total rate. */
int ql_read_mu(struct ql_point *point, double rate, double *mu);

int ql_read_talker(struct ql_point *point, size_t class, struct ql_talker *talker);

/* Appends one class to the model, if it has any sources. */
int ql_read_class(struct ql_point *point, size_t class, struct ql_model *model);

/* The position of emit's word for a class. Further classes follow the first; .bg does not. */
size_t ql_emission(const struct ql_point *point, size_t class);

/* Checks that a square matrix goes with `rates`, and has one closed class. */
int ql_read_phases(struct ql_point *point, enum ql_key matrix, size_t class,
                   struct qloss_source *source);

/* n, from any two of n, data and parity. */
int ql_read_code(struct ql_point *point, struct ql_code *code);

/* The block that the keys describe, with room for its table; *block is NULL if there is none. */
int ql_read_block(struct ql_point *point, const struct ql_code *code, struct ql_block **block);
bool ql_has_block(const struct ql_point *point);
bool ql_shares_buffer(const struct ql_point *point);

/* Adds n to the plan if the block is given in another way. */
void ql_plan_n(const struct ql_point *point, struct ql_plan *plan);
int ql_block_row(struct ql_point *point, const struct ql_block *block, size_t j);

/* A model that has the loss, block and queue tables. */
struct ql_solver {
    const void *model;
    size_t K;
    struct ql_code code;
    int (*check)(struct ql_work *work, const void *model, const struct ql_request *request);
    int (*answer)(struct ql_work *work, const void *model, const struct ql_request *request);
};

int ql_plan_tables(struct ql_point *point, struct ql_plan *plan);
int ql_answer_tables(struct ql_point *point, const struct ql_solver *solver);
void ql_put_measures(struct ql_point *point, const struct qloss_measures *measures);

/* Reads the model and answers it as a Markov-modulated Poisson queue. */
int ql_answer_mmpp(struct ql_point *point);

#endif
