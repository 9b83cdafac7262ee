/* Reads the model of an exact queue, in the steps of reading.h. sources.c reads each class of
 * sources, offer.c sums their traffic, link.c reads the link, and bytes.c reads the buffer. */
#include "model/model.h"
#include "model/bytes.h"
#include "model/carry.h"
#include "model/reading.h"
#include "queue/request.h"

#include <math.h>

int ql_begin_model(const struct ql_params *params, enum qloss_law default_law,
                   struct ql_model *model)
{
    model->queue = (struct qloss_queue){.sources = model->sources};
    QL_TRY(ql_read_service(params, default_law, &model->queue.service));
    return ql_read_code(params, &model->code);
}

static const double *scaled(struct ql_work *work, const double *from, size_t count, double factor)
{
    double *to = ql_doubles(work, count);
    for (size_t i = 0; to && i < count; i++)
        to[i] = from[i] * factor;
    return to;
}

/* Parity packets raise the rate of the flow in each phase. If packets change the phase of a source,
 * parity speeds up all its transitions too.
 */
static int add_parity(const struct ql_params *params, struct ql_model *model)
{
    const double growth = model->code.growth;
    for (size_t c = 0; growth > 1 && c < model->queue.classes; c++) {
        struct qloss_source *source = &model->sources[c];
        const size_t n = source->phases;
        if (source->background)
            continue;
        bool moves = false;
        for (size_t i = 0; source->D1 && i < n * n; i++)
            moves = moves || (i % (n + 1) && source->D1[i] > 0);
        if (source->D1)
            source->D1 = scaled(params->work, source->D1, n * n, growth);
        else
            source->rates = scaled(params->work, source->rates, n, growth);
        if (moves)
            source->Q = scaled(params->work, source->Q, n * n, growth);
    }
    return params->work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

int ql_load_link(const struct ql_params *params, const struct ql_offer *offer,
                 struct ql_model *model)
{
    /* The rates are in packets of the mean size. */
    double flow = offer->flow.rate;
    double background = offer->background.rate;
    if (offer->mixed_sizes) {
        flow = offer->flow.byte_rate / model->packet;
        background = offer->background.byte_rate / model->packet;
    }
    const double capacity = ql_capacity(&model->queue);
    model->loading.load = (flow * model->code.growth + background) / capacity;
    model->flow_load = flow * model->code.growth / capacity;
    return add_parity(params, model);
}

size_t ql_bounded_levels(double K)
{
    return (size_t)fmin(fmax(K, 1), QL_MAX_LEVELS);
}

int ql_read_buffer(const struct ql_params *params, double least, struct ql_model *model)
{
    QL_TRY(ql_read_K(params, ql_capacity(&model->queue), model->packet, least, &model->loading,
                     &model->K));
    model->queue.K = isinf(model->K) ? ql_bounded_levels(model->K) : (size_t)model->K;
    return QLOSS_OK;
}

double ql_unlimited_load(const struct ql_params *params, const struct ql_model *model)
{
    const bool background_is_limited =
        model->background_yields || ql_first_given(params, QL_KEYS(KEY_K, KEY_BUFFER), QL_BG);
    return background_is_limited ? model->flow_load : model->loading.load;
}

int ql_finish_model(const struct ql_params *params, struct ql_model *model)
{
    const double load = ql_unlimited_load(params, model);
    if (isinf(model->K) && ql_saturates(load) && !model->is_bounded)
        return QL_FAIL(params->work, QLOSS_ENOANSWER,
                       "at a load of %.6g, the queue in an unlimited buffer grows for ever; give "
                       "more servers, or a finite buffer size",
                       load);
    ql_warn_off_grid(params, model->loading.load, model->K, model->queue.service.law);
    return ql_read_admission(params, model);
}

static int refuse_periodic_renewal(const struct ql_params *params, size_t class)
{
    if (ql_has_arrival_scv(params, class) && ql_value_in(params, KEY_ARRIVAL_SCV, class) == 0)
        return QL_BAD_IN(params, KEY_ARRIVAL_SCV, class,
                         "0 (periodic arrivals) cannot be solved exactly; give 0.0625 to "
                         "approximate a periodic flow, or use qloss-sim, which accepts 0");
    return QLOSS_OK;
}

/* Reads every class of sources into the model, and sums their traffic. */
static int read_traffic(const struct ql_params *params, struct ql_model *model,
                        struct ql_offer *offer)
{
    for (size_t class = 0; class < QL_CLASSES; class ++) {
        if (!ql_has_class(params, class))
            continue;
        QL_TRY(ql_check_class_keys(params, class));
        QL_TRY(ql_read_class(params, class, model));
        QL_TRY(refuse_periodic_renewal(params, class));
    }
    ql_read_background(params, model);
    for (size_t c = 0; c < model->queue.classes; c++)
        QL_TRY(ql_offer_source(params, model, c, offer));
    QL_TRY(ql_close_offer(params, offer));
    if (offer->mixed_sizes)
        return QL_BAD(
            params, KEY_PACKET,
            "the traffic classes have different packet sizes, which only qloss-sim supports");
    return ql_mean_offered_size(params, offer, &model->packet);
}

int ql_read_model(const struct ql_params *params, struct ql_model *model)
{
    struct ql_offer offer = {0};
    QL_TRY(ql_begin_model(params, QLOSS_EXP, model));
    QL_TRY(read_traffic(params, model, &offer));
    QL_TRY(ql_read_link(params, &offer, model));
    ql_warn_if_poisson_by_omission(params, &model->queue);
    QL_TRY(ql_load_link(params, &offer, model));
    const double load = model->loading.load;
    model->loading.least_loss = ql_shares_buffer(params) ? 0 : (load - 1) / load;
    ql_warn_of_huge_load(params, model, 0);
    const bool may_be_empty = params->tool->flags & QL_FRACTIONAL_K;
    QL_TRY(ql_read_buffer(params, may_be_empty ? 0 : 1, model));
    return ql_finish_model(params, model);
}
