/* Fits Markov-modulated Poisson models to on/off talkers, self-similar traffic and traces.
 * The fitting tool calls these functions. If no fit exists, they return QLOSS_ENOANSWER and leave
 * the reason in the work's note. */
#ifndef QL_FIT_FIT_H
#define QL_FIT_FIT_H

#include "qloss-fit/fitted.h"

/* Identical on/off sources that are silent when off. They are fitted with two phases. */
struct ql_talkers {
    struct ql_talker talker;
    size_t count;
};

/* Heffes and Lucantoni: matches the counts' variance at t1 and in the limit, and third moment at
 * t2. */
int ql_fit_counts(struct ql_work *work, const struct ql_talkers *talkers, double t1, double t2,
                  struct ql_fitted *fitted);

/* Nagarajan, Kurose and Towsley's Models II and III. They match the variance at tm of the counts
 * that start in overload of the rate mu, or in underload. If tm is 0, the function chooses it. */
int ql_fit_load(struct ql_work *work, const struct ql_talkers *talkers, double mu, bool overload,
                double tm, struct ql_fitted *fitted);

/* The count in a window of length m, over m, has the variance `variance` m^(2 hurst - 2). */
struct ql_selfsimilar {
    double hurst, variance, lambda, scale_min, scale_max;
    size_t components;
    double on_fraction; /* 0 lets the fit choose it */
};

int ql_fit_selfsimilar(struct ql_work *work, const struct ql_selfsimilar *target,
                       struct ql_fitted *fitted);

/* The variance of a trace's counts, scale by scale. */
struct ql_burstiness {
    double hurst;
    bool poisson; /* the variance matches a Poisson stream's at every scale */
    bool smooth;  /* the variance never exceeds a Poisson stream's, and is smaller at the shortest
                     scale */
};

/* QLOSS_ENOANSWER if the trace is too short to fit. */
int ql_trace_burstiness(struct ql_work *work, const struct ql_trace *trace,
                        struct ql_burstiness *burstiness);

/* Fits a model whose losses match those of the trace. `error` is the worst ratio between the two
 * losses, or NaN if the trace loses too little for any ratio. */
int ql_fit_scales(struct ql_work *work, const struct ql_trace *trace,
                  const struct ql_trace_fit *how, struct ql_fitted *fitted);

/* Fits the maximum-likelihood model. `loglik` is per packet, for densities per second. */
int ql_fit_em(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
              struct ql_fitted *fitted);

#endif
