/* Sums the traffic that is offered to a link, and checks that its parts fit together. */
#ifndef QL_MODEL_OFFER_H
#define QL_MODEL_OFFER_H

#include "model/model.h"

/* The traffic of the flow, or that of the background. */
struct ql_offer_part {
    double rate;           /* packets/s */
    double byte_rate;      /* bytes/s */
    bool has_unknown_rate; /* some traffic adds nothing to the two rates above */
};

/* A zeroed struct holds no traffic. Sizes are in bytes, with framing. */
struct ql_offer {
    struct ql_offer_part flow, background;
    bool flow_described; /* by its own traffic, and not only by rho or erlangs */
    bool some_unsized;   /* a class has no packet size */
    bool mixed_sizes;    /* the classes' packet sizes differ */
    double last_size;    /* of the last class that has one */
    double default_size; /* the caller may set this for the classes that have no size */
};

/* Adds framing= to a packet size. An unknown size, which is 0, stays 0. */
double ql_framed(const struct ql_params *params, double bytes);

/* The size of a class's packets. Returns 0 if it is not known. */
double ql_class_size(const struct ql_params *params, const struct ql_offer *offer, size_t class);

/* Each of these adds traffic to the offer. The last adds model->sources[index]. */
void ql_offer_rate(struct ql_offer *offer, bool background, double rate, double size);
void ql_offer_unknown_rate(struct ql_offer *offer, bool background, double size);
int ql_offer_source(const struct ql_params *params, const struct ql_model *model, size_t index,
                    struct ql_offer *offer);

/* Call this after the last traffic is added. It checks the keys of the background. */
int ql_close_offer(const struct ql_params *params, struct ql_offer *offer);

/* Sets *size to the mean packet size, weighted by the rates, or to 0 if no class has a size. */
int ql_mean_offered_size(const struct ql_params *params, const struct ql_offer *offer,
                         double *size);

#endif
