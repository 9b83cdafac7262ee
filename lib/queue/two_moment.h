/* The two-moment approximation of Nagarajan, Kurose and Towsley, "Approximation Techniques for
 * Computing Packet Loss in Finite-Buffered Voice Multiplexers". */
#ifndef QL_QUEUE_TWO_MOMENT_H
#define QL_QUEUE_TWO_MOMENT_H

#include "base/work.h"

struct ql_renewal_stream {
    double count, rate, scv; /* identical renewal streams, and the rate of each */
};

/* In the order of the words of the key `fit`. */
enum ql_occupancy_fit { QL_CONTINUOUS, QL_FIT_1, QL_FIT_2, QL_FIT_3 };

struct ql_renewal {
    const struct ql_renewal_stream *streams; /* entering at each link */
    size_t classes;
    double mu, service_scv;
    size_t K;
    enum ql_occupancy_fit fit;
    size_t hops; /* 0 for a lone link */
    bool resend;
};

struct ql_renewal_result {
    double log_loss, load, mean, variance; /* the last two of the queue with no limit */
    double end_to_end;
};

/* QLOSS_ENOANSWER, with the load filled in, if that is 1 or more or the fit does not exist. */
int ql_renewal(struct ql_work *work, const struct ql_renewal *model,
               struct ql_renewal_result *result);

#endif
