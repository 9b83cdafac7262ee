/* One modulated source: what makes it valid, and its long-run behaviour. */
#ifndef QL_TRAFFIC_SOURCE_H
#define QL_TRAFFIC_SOURCE_H

#include "base/work.h"

enum { QL_MAX_PHASES = 4096, QL_MAX_SOURCES = 1000000 };

/* How a source spaces its packets, in the order of the words of the key `emit`. */
enum ql_emission {
    QL_POISSON,
    QL_PERIODIC,    /* a packet each time the integral of one source's rate passes a whole number */
    QL_SYNCHRONIZED /* the same for the total rate of the sources */
};

static inline size_t ql_source_count(const struct qloss_source *source)
{
    return source->count ? source->count : 1;
}

/* The rate from phase a to phase b with no packet; 0 on the diagonal. */
static inline double ql_switching(const struct qloss_source *source, size_t a, size_t b)
{
    return a == b ? 0 : source->Q[a * source->phases + b];
}

/* The rate from phase a to phase b with a packet. */
static inline double ql_sending(const struct qloss_source *source, size_t a, size_t b)
{
    if (source->D1)
        return source->D1[a * source->phases + b];
    return a == b ? source->rates[a] : 0;
}

/* The rate of all changes of phase from a to b. */
static inline double ql_changing(const struct qloss_source *source, size_t a, size_t b)
{
    return a == b ? 0 : ql_switching(source, a, b) + ql_sending(source, a, b);
}

/* Packets per second in phase a. */
double ql_phase_rate(const struct qloss_source *source, size_t a);

/* Turns a source of one phase into a renewal flow of its rate and its arrival_scv. */
int ql_expand_renewal(struct ql_work *work, struct qloss_source *source);

/* Marks the source's one closed class of phases. QLOSS_EINVAL if there are several. */
int ql_closed_class(struct ql_work *work, const struct qloss_source *source, bool *closed);

/* The stationary law of the phase, 0 in transient phases. Checks the source. */
int ql_source_law(struct ql_work *work, const struct qloss_source *source, double *law);

/* The highest rate among the phases whose probability is above 0. */
double ql_fastest(const struct qloss_source *source, const double *law);

/* tilted = law exp(tilt (rate - the fastest)) / total, and returns the log of that total. No phase
 * falls to 0. The two may be one array. */
double ql_tilt_law(const struct qloss_source *source, const double *law, double tilt,
                   double *tilted);

/* Mean packets per second from all the sources of the class. */
int ql_source_rate(struct ql_work *work, const struct qloss_source *source, double *rate);

/* The mean rates of the flow and of the background. */
int ql_offered(struct ql_work *work, const struct qloss_queue *queue, double *flow, double *other);

/* The parameters of an on/off source. */
struct ql_talker {
    double peak, idle; /* packets per second when on and when off */
    double on, off;    /* mean seconds */
    bool periodic;     /* evenly spaced packets, not Poisson */
};

/* The squared coefficient of variation of a renewal stream as bursty as the talker in the long
 * run. A periodic talker must be silent when off, and send at least one packet in a mean spurt. */
int ql_talker_scv(struct ql_work *work, const struct ql_talker *talker, double *scv);

#endif
