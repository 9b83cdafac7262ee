/* Fits a two-phase Markov-modulated Poisson model to on/off talkers. If no fit exists, the status
 * is QLOSS_ENOANSWER and the reason is in the work's note. */
#ifndef QL_FIT_SOURCES_TALKERS_H
#define QL_FIT_SOURCES_TALKERS_H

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

#endif
