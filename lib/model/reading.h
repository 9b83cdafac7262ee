/* The steps of reading a model, in the order in which ql_read_model() takes them. A tool that has
 * traffic or buffers of its own calls these steps, and puts its own steps between them. */
#ifndef QL_MODEL_READING_H
#define QL_MODEL_READING_H

#include "model/offer.h"

/* Empties the queue, and reads the service times and the code. `default_law` applies if neither
 * service= nor sizes= is given. */
int ql_begin_model(const struct ql_params *params, enum qloss_law default_law,
                   struct ql_model *model);

/* The next two steps are taken for each class that has keys. The first refuses the keys that suit
 * no kind of source. The second appends the class to the model, if it has any sources. */
int ql_check_class_keys(const struct ql_params *params, size_t class);
int ql_read_class(const struct ql_params *params, size_t class, struct ql_model *model);

/* Appends the Poisson source of background=, if there is one. The caller then sums the traffic and
 * sets model->packet; see offer.h. */
void ql_read_background(const struct ql_params *params, struct ql_model *model);

/* Reads the capacity. Adds the traffic that rho=, erlangs= or share= implies, both to the model and
 * to the offer's rates. */
int ql_read_link(const struct ql_params *params, struct ql_offer *offer, struct ql_model *model);

/* Warns if stdin was empty and all the sources are Poisson. */
void ql_warn_if_poisson_by_omission(const struct ql_params *params,
                                    const struct qloss_queue *queue);

/* Adds the parity packets to the flow, and sets the loads. */
int ql_load_link(const struct ql_params *params, const struct ql_offer *offer,
                 struct ql_model *model);

/* Warns of a load that suggests a missing unit. `peak_load` is the load during a burst, or 0. */
void ql_warn_of_huge_load(const struct ql_params *params, const struct ql_model *model,
                          double peak_load);

/* Reads the buffer as a number of packets. A buffer in bytes must hold `least` packets. */
int ql_read_buffer(const struct ql_params *params, double least, struct ql_model *model);

/* Refuses an unlimited buffer whose queue grows for ever, and reads the rules of admission. */
int ql_finish_model(const struct ql_params *params, struct ql_model *model);

/* Parts of those steps. */

/* Prepares the next entry of model->sources for a class: one phase, with its rates in its origin.
 * The caller fills it in, and then calls ql_append_class(). */
void ql_begin_class(const struct ql_params *params, size_t class, struct ql_model *model);

/* Keeps that entry, unless the class has no sources. */
void ql_append_class(struct ql_model *model);

void ql_append_poisson(struct ql_model *model, bool background, double rate);
int ql_read_service(const struct ql_params *params, enum qloss_law default_law,
                    struct qloss_service *service);

/* The packets/s of all the servers together. */
static inline double ql_capacity(const struct qloss_queue *queue)
{
    return queue->mu * (double)queue->servers;
}

/* The queue's K for a buffer that is unlimited, or that is not a whole number of packets. */
size_t ql_bounded_levels(double K);

#endif
