/* The model of a queue, as the keys describe it: the sources, the link and the buffer. The `read`
 * function of every queue tool builds one. */
#ifndef QL_MODEL_MODEL_H
#define QL_MODEL_MODEL_H

#include "fluid/drift.h"
#include "model/code.h"
#include "model/search.h"
#include "params/params.h"
#include "traffic/source.h"

/* Groups of keys, for the tools' lists. */
#define QL_LINK_KEYS QL_USE(MU), QL_USE(LINK), QL_USE(PACKET), QL_USE(FRAMING), QL_USE(RHO)
#define QL_BYTE_BUFFER_KEYS QL_USE(BUFFER), QL_USE(RCVBUF), QL_USE(CELL_SIZE)
#define QL_BUFFER_KEYS QL_USE(K), QL_BYTE_BUFFER_KEYS, QL_USE(MAX_DELAY)
#define QL_SERVER_AND_WAIT_KEYS                                                                    \
    QL_USE(SERVERS), QL_USE(WAITING), QL_USE(RED_MIN), QL_USE(RED_MAX), QL_USE(RED_P),             \
        QL_USE(DEADLINE), QL_USE(PERCENTILE), QL_USE(MAX_LATE), QL_USE(ERLANGS), QL_USE(HOLDING)
#define QL_MAP_KEYS QL_USE(D0), QL_USE(D1), QL_USE(ARRIVAL_SCV)
#define QL_DISTRIBUTION_KEYS QL_USE(SCV), QL_USE(SIZES), QL_USE(WEIGHTS)
#define QL_SERVICE_KEYS QL_USE_ONLY(SERVICE, "exp|det|gamma|mix"), QL_DISTRIBUTION_KEYS
#define QL_TALKER_KEYS QL_USE(PEAK), QL_USE(ON), QL_USE(OFF), QL_USE(IDLE), QL_USE(SOURCES)
#define QL_SOURCE_KEYS QL_USE(RATES), QL_USE(Q), QL_TALKER_KEYS
#define QL_TRACE_KEYS                                                                              \
    QL_USE(TRACE), QL_USE(FILTER), QL_USE(TIMES), QL_USE(TIME_COLUMN), QL_USE(SIZE_COLUMN),        \
        QL_USE(SIZE_UNIT), QL_USE(TIME_UNIT)
#define QL_TRACE_FORMAT_KEY_IDS                                                                    \
    KEY_FILTER, KEY_TIMES, KEY_TIME_COLUMN, KEY_SIZE_COLUMN, KEY_SIZE_UNIT, KEY_TIME_UNIT
#define QL_SOLVE_KEYS QL_USE(SOLVE), QL_USE(TARGET)
#define QL_CONSTANT_LAMBDA QL_USE_AS(LAMBDA, "packet rate of a constant-rate source [packets/s]")
#define QL_CONSTANT_RATE_KEYS                                                                      \
    QL_USE_ONLY(SERVICE, "det"), QL_USE_ONLY(EMIT, "periodic|synchronized")

enum { QL_MOST_SOURCES = QL_CLASSES + 1 }; /* one more for the Poisson background */

/* How one entry of model->sources was given. */
struct ql_origin {
    size_t class;   /* of its keys; QL_NO_CLASS for background= and share= */
    bool is_talker; /* it is an on/off source, which `talker` describes */
    struct ql_talker talker;
    double rates[2], Q[4]; /* storage for a source of one or two phases */
};

/* A queue and its traffic. It points into itself, so it must not be copied. */
struct ql_model {
    struct qloss_queue queue;
    struct qloss_source sources[QL_MOST_SOURCES];
    struct ql_origin origins[QL_MOST_SOURCES];
    double K;        /* as given: it may be INFINITY, and for a fluid it need not be whole */
    double packet;   /* the mean bytes of all the traffic, with framing; 0 if unknown */
    bool is_bounded; /* the traffic cannot make a queue grow for ever, whatever the load; a tool may
                        set this before ql_read_model() */
    bool background_yields; /* the background is served only while no packet of the flow waits */
    double flow_load;       /* the load without the background */
    struct ql_loading loading;
    struct ql_code code;
};

/* model.c */

/* Reads the sources, the service times, the capacity and the buffer. Parity packets are added to
 * the flow. All the traffic must have one packet size. reading.h has the steps of this function. */
int ql_read_model(const struct ql_params *params, struct ql_model *model);

/* The load that can make the flow's queue grow for ever in an unlimited buffer. It leaves out a
 * background that has its own limit, or that yields to the flow. */
double ql_unlimited_load(const struct ql_params *params, const struct ql_model *model);

/* Whether a load is 1 or more, allowing for rounding. */
static inline bool ql_saturates(double load)
{
    return load > 1 - 1e-14;
}

/* link.c */

/* Reads only mu, for traffic of this total rate. */
int ql_read_mu(const struct ql_params *params, double rate, double *mu);

/* Whether the flow shares its buffer with background traffic. */
static inline bool ql_shares_buffer(const struct ql_params *params)
{
    return ql_has(params, KEY_BACKGROUND) || ql_has(params, KEY_SHARE) ||
           ql_has_class(params, QL_BG);
}

/* fluid_model.c */

/* ql_read_model() for a fluid, whose sources send at constant rates. */
int ql_read_drift(const struct ql_params *params, struct ql_model *model, struct ql_drift *drift);

/* Warns if the buffer is so small that real packets lose much more than the fluid. */
void ql_warn_of_small_fluid(const struct ql_params *params, const struct ql_drift *drift);

/* bytes.c */

/* Reads the background's limit and RED, and checks that the buffer has room for the servers. */
int ql_read_admission(const struct ql_params *params, struct ql_model *model);

/* sources.c */

/* Whether arrival_scv= makes the class a renewal flow. */
bool ql_has_arrival_scv(const struct ql_params *params, size_t class);

/* Reads peak, idle, on and off. */
int ql_read_talker(const struct ql_params *params, size_t class, struct ql_talker *talker);

/* How a class spaces its packets. The classes .2, .3, ... inherit emit= from class 0, but .bg does
 * not.
 */
enum ql_emission ql_emission(const struct ql_params *params, size_t class);

/* Reads `rates` and the matrix that goes with them, which is Q or transitions. Checks that the
 * phases have one long-run distribution. */
int ql_read_phases(const struct ql_params *params, ql_key matrix, size_t class,
                   struct qloss_source *source);

/* Checks that each row of `transitions` sums to 1. */
int ql_check_stochastic(const struct ql_params *params, size_t n, const double *T);

#endif
