/* Combines the steps of model/reading.h with the traffic that only the simulator has. See
 * traffic.h. */
#include "qloss-sim/traffic.h"
#include "model/reading.h"
#include "qloss-sim/bursts.h"
#include "qloss-sim/tcp_keys.h"

/* A TCP class has no rates. Its entry in the queue gives the simulator its number of flows and its
 * side. */
static int read_tcp_class(const struct ql_params *params, size_t class, struct ql_model *model)
{
    QL_TRY(ql_check_tcp_class(params, class));
    ql_begin_class(params, class, model);
    ql_append_class(model);
    return QLOSS_OK;
}

static int read_class(const struct ql_params *params, size_t class, struct simulation *s)
{
    QL_TRY(ql_check_class_keys(params, class));
    QL_TRY(ql_check_burst_keys(params, class));
    if (ql_is_tcp(params, class))
        return read_tcp_class(params, class, &s->model);

    /* ql_read_class() reports the conflict of any of these keys with a burst's peak=. */
    const ql_key *other_sources = QL_KEYS(KEY_D0, KEY_D1, KEY_LAMBDA, KEY_RATES, KEY_Q);
    if (ql_sends_bursts(params, class) && !ql_first_given(params, other_sources, class))
        return ql_read_burst_class(params, class, s);
    return ql_read_class(params, class, &s->model);
}

/* A class with no packet size takes the mean size of the flow's trace. Without that, and without
 * link=, it takes that of the background's trace. */
static void offer_traces(const struct ql_params *params, const struct replayed_traffic *replayed,
                         struct ql_offer *offer)
{
    const bool from_flow = replayed->mean_size[QL_FLOW_SIDE] > 0 || ql_has(params, KEY_LINK);
    offer->default_size =
        ql_framed(params, replayed->mean_size[from_flow ? QL_FLOW_SIDE : QL_BACKGROUND_SIDE]);
    for (size_t side = 0; side < QL_SIDES; side++) {
        if (!(replayed->rate[side] > 0))
            continue;
        double size = ql_framed(params, replayed->mean_size[side]);
        if (size == 0)
            size = ql_class_size(params, offer, ql_class_of_side(side));
        ql_offer_rate(offer, side == QL_BACKGROUND_SIDE, replayed->rate[side], size);
    }
}

static int offer_sources(const struct ql_params *params, const struct ql_model *model,
                         struct ql_offer *offer)
{
    for (size_t c = 0; c < model->queue.classes; c++) {
        const size_t class = model->origins[c].class;
        if (ql_is_tcp(params, class))
            ql_offer_unknown_rate(offer, model->sources[c].background,
                                  ql_class_size(params, offer, class));
        else
            QL_TRY(ql_offer_source(params, model, c, offer));
    }
    return ql_close_offer(params, offer);
}

/* The mean packet size of the TCP flows, each of which has the same weight. */
static double mean_tcp_size(const struct ql_params *params, const struct ql_model *model,
                            const struct ql_offer *offer)
{
    double flows = 0;
    double bytes = 0;
    for (size_t c = 0; c < model->queue.classes; c++) {
        const size_t class = model->origins[c].class;
        if (!ql_is_tcp(params, class))
            continue;
        flows += (double)model->sources[c].count;
        bytes += (double)model->sources[c].count * ql_class_size(params, offer, class);
    }
    return bytes / flows;
}

static int read_mean_size(const struct ql_params *params, const struct ql_offer *offer,
                          struct ql_model *model)
{
    if (offer->mixed_sizes && (!offer->flow_described || ql_has(params, KEY_SHARE)))
        return QL_BAD(params, KEY_PACKET,
                      "the traffic classes have different packet sizes, which requires the rate of "
                      "each class; give lambda= and background=");
    QL_TRY(ql_mean_offered_size(params, offer, &model->packet));
    const bool only_tcp = offer->flow.rate + offer->background.rate == 0 &&
                          (offer->flow.has_unknown_rate || offer->background.has_unknown_rate);
    if (offer->mixed_sizes && only_tcp)
        model->packet = mean_tcp_size(params, model, offer);
    return QLOSS_OK;
}

static void set_relative_sizes(const struct ql_params *params, const struct ql_offer *offer,
                               struct simulation *s)
{
    const struct ql_model *model = &s->model;
    for (size_t c = 0; c < model->queue.classes; c++) {
        const double size = ql_class_size(params, offer, model->origins[c].class);
        s->relative_size[c] = offer->mixed_sizes ? size / model->packet : 1;
    }
}

int ql_read_traffic(const struct ql_params *params, struct simulation *s)
{
    struct ql_model *model = &s->model;
    QL_TRY(ql_begin_model(params, ql_sends_bursts(params, 0) ? QLOSS_DET : QLOSS_EXP, model));
    for (size_t class = 0; class < QL_CLASSES; class ++)
        if (ql_has_class(params, class))
            QL_TRY(read_class(params, class, s));
    ql_read_background(params, model);

    struct ql_offer offer = {0};
    offer_traces(params, &s->replayed, &offer);
    QL_TRY(offer_sources(params, model, &offer));
    QL_TRY(read_mean_size(params, &offer, model));
    QL_TRY(ql_read_link(params, &offer, model));
    set_relative_sizes(params, &offer, s);

    const bool replays_flow = s->replayed.rate[QL_FLOW_SIDE] > 0;
    if (replays_flow)
        model->is_bounded = true; /* the run ends with the trace */
    if (!replays_flow && !s->has_tcp)
        ql_warn_if_poisson_by_omission(params, &model->queue);
    QL_TRY(ql_load_link(params, &offer, model));
    const double peak = s->burst_packets[0] > 0 ? ql_value(params, KEY_PEAK) : 0;
    ql_warn_of_huge_load(params, model, peak / ql_capacity(&model->queue));
    return QLOSS_OK;
}
