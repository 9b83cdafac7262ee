/* Reads the link of a queue: its service times and its capacity. The capacity and the load can be
 * given in several ways, which must agree. See reading.h. */
#include "model/bytes.h"
#include "model/carry.h"
#include "model/reading.h"
#include "model/rho.h"
#include "traffic/service.h"

#include <math.h>

/* Two ways of giving one quantity must agree this well. */
static const double AGREEMENT = 1e-9;

static bool agree(double a, double b)
{
    return fabs(a - b) <= AGREEMENT * fabs(b);
}

static int read_mix(const struct ql_params *params, struct qloss_service *service)
{
    size_t count = 0;
    QL_TRY(ql_require(params, QL_KEYS(KEY_SIZES), 0,
                      "service=mix needs sizes=, a list of packet sizes"));
    service->sizes = ql_vector(params, KEY_SIZES, 0, &service->count);
    service->weights = ql_vector(params, KEY_WEIGHTS, 0, &count);
    if (!service->weights) {
        double *equal = ql_doubles(params->work, service->count);
        if (!equal)
            return QLOSS_ENOMEM;
        for (; count < service->count; count++)
            equal[count] = 1;
        service->weights = equal;
    }
    if (count != service->count || ql_service_check(params->work, service) != QLOSS_OK)
        return QL_BAD(
            params, KEY_WEIGHTS,
            "give one weight for each of the %zu sizes; at least one weight must be above 0",
            service->count);
    const double mean = ql_service_mean_size(service);
    const bool fitted = ql_carries(params, COL_FIT_PACKETS) && !ql_is_operand(params, KEY_PACKET);
    if (ql_has(params, KEY_PACKET) && !fitted && !agree(ql_value(params, KEY_PACKET), mean))
        return QL_BAD(params, KEY_PACKET, "conflicts with sizes=, whose mean is %.10g; remove it",
                      mean);
    double *sizes = ql_doubles(params->work, service->count);
    for (size_t i = 0; sizes && i < service->count; i++)
        sizes[i] = service->sizes[i] + ql_value(params, KEY_FRAMING);
    service->sizes = sizes;
    return sizes ? QLOSS_OK : QLOSS_ENOMEM;
}

static enum qloss_law law_of(const struct ql_params *params, enum qloss_law default_law)
{
    if (!ql_has(params, KEY_SERVICE) && ql_has(params, KEY_SIZES))
        return QLOSS_MIX;
    if (!ql_has(params, KEY_SERVICE))
        return default_law;
    if (ql_is(params, KEY_SERVICE, "det") || ql_is(params, KEY_SERVICE, "trace"))
        return QLOSS_DET;
    if (ql_is(params, KEY_SERVICE, "gamma"))
        return QLOSS_GAMMA;
    return ql_is(params, KEY_SERVICE, "mix") ? QLOSS_MIX : QLOSS_EXP;
}

int ql_read_service(const struct ql_params *params, enum qloss_law default_law,
                    struct qloss_service *service)
{
    *service = (struct qloss_service){.law = law_of(params, default_law),
                                      .scv = ql_value(params, KEY_SCV)};
    if (service->law == QLOSS_GAMMA) {
        QL_TRY(ql_require(params, QL_KEYS(KEY_SCV), 0,
                          "service=gamma needs scv=, the variance of the service time divided by "
                          "its squared mean"));
        service->law = service->scv > 0 ? QLOSS_GAMMA : QLOSS_DET;
    } else if (ql_has(params, KEY_SCV) &&
               (service->law == QLOSS_MIX || service->scv != ql_service_scv(service))) {
        return QL_BAD(
            params, KEY_SCV,
            "conflicts with the service time distribution; remove it, or give service=gamma");
    }
    if (service->law == QLOSS_MIX)
        return read_mix(params, service);
    return ql_refuse(
        params, QL_KEYS(KEY_SIZES, KEY_WEIGHTS), 0,
        "conflicts with the service time distribution; remove it, or give service=mix");
}

/* Sets queue->mu from mu, holding or link, or to 0 if none of them is given. */
static int read_capacity(const struct ql_params *params, double bytes, struct qloss_queue *queue)
{
    queue->mu = ql_value(params, KEY_MU);
    queue->servers = ql_count(params, KEY_SERVERS);
    if (ql_has(params, KEY_MU) || ql_has(params, KEY_LINK))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_HOLDING), 0,
                         "conflicts with mu= and link=; give only one of the three"));
    else if (ql_has(params, KEY_HOLDING))
        queue->mu = 1 / ql_value(params, KEY_HOLDING);
    if (!ql_has(params, KEY_LINK))
        return QLOSS_OK;
    if (bytes == 0)
        return QL_BAD(
            params, KEY_PACKET,
            "missing; link= is in bit/s, so give the mean packet size in bytes as packet=");
    const double mu = ql_value(params, KEY_LINK) / (8 * bytes);
    if (queue->mu > 0 && !agree(queue->mu, mu))
        return QL_BAD(params, KEY_MU,
                      "conflicts with link= and packet=, which give mu=%.10g; remove one", mu);
    queue->mu = mu;
    return QLOSS_OK;
}

/* If only rho or erlangs describes the flow, the flow is Poisson. `other` is the rate of the
 * background. */
static int flow_from_rho(const struct ql_params *params, struct ql_model *model, double other,
                         double *flow)
{
    if (ql_has(params, KEY_SOURCES))
        return QL_BAD(params, KEY_SOURCES, "the flow has no sources; give at least 1");
    if (ql_carries(params, COL_MEAN_RATE) && model->queue.classes == 0)
        return QL_BAD(params, KEY_RATES,
                      "missing, although the input is a fitted model; run the earlier tools in the "
                      "pipeline with -a, so that they copy rates and Q to their output");
    if (!(model->queue.mu > 0))
        model->queue.mu = 1;
    if (!ql_has(params, KEY_RHO) && ql_has(params, KEY_ERLANGS)) {
        *flow = ql_value(params, KEY_ERLANGS) * model->queue.mu;
        ql_append_poisson(model, false, *flow);
        return QLOSS_OK;
    }
    if (!ql_has(params, KEY_RHO))
        return QL_BAD(params, KEY_RHO,
                      "missing; no traffic is given; give the load as rho=, or one of the traffic "
                      "sources that --help lists");

    QL_TRY(ql_flow_left(params, ql_value(params, KEY_RHO) * ql_value(params, KEY_SHARE),
                        other / ql_capacity(&model->queue), &model->loading, flow));
    *flow *= ql_capacity(&model->queue);
    ql_append_poisson(model, false, *flow);
    return QLOSS_OK;
}

/* Derives mu from rho, or checks that the two agree. `total` is the rate of all the traffic. */
static int settle_mu(const struct ql_params *params, struct qloss_queue *queue, double total)
{
    const double rho = ql_value(params, KEY_RHO);
    if (queue->mu == 0 && rho == 0)
        return QL_BAD(params, KEY_MU,
                      "missing; give the service rate as mu=, or give link= and packet=, or the "
                      "load as rho=");
    if (queue->mu == 0)
        queue->mu = total / rho / (double)queue->servers;
    else if (rho > 0 && !agree(total / ql_capacity(queue), rho))
        return QL_BAD(params, KEY_RHO,
                      "conflicts with the traffic rate and %s=, which give rho=%.10g; remove one",
                      ql_has(params, KEY_LINK) ? "link" : "mu", total / ql_capacity(queue));
    return QLOSS_OK;
}

int ql_read_mu(const struct ql_params *params, double rate, double *mu)
{
    struct qloss_queue queue = {0};
    QL_TRY(ql_read_service(params, QLOSS_EXP, &queue.service));
    QL_TRY(read_capacity(params, ql_framed(params, ql_packet_bytes(params, 0)), &queue));
    QL_TRY(settle_mu(params, &queue, rate));
    *mu = queue.mu;
    return QLOSS_OK;
}

int ql_read_link(const struct ql_params *params, struct ql_offer *offer, struct ql_model *model)
{
    struct qloss_queue *queue = &model->queue;
    QL_TRY(read_capacity(params, model->packet, queue));
    if (model->packet == 0 && ql_value(params, KEY_FRAMING) > 0)
        return QL_BAD(params, KEY_FRAMING, "needs a packet size; give packet=");
    if (offer->flow_described || ql_has(params, KEY_RHO))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_ERLANGS), 0,
                         "conflicts with rho= and with the flow's own rate (such as lambda=); give "
                         "only one of them"));
    if (!offer->flow_described)
        QL_TRY(flow_from_rho(params, model, offer->background.rate, &offer->flow.rate));
    if (!(offer->flow.rate > 0) && !offer->flow.has_unknown_rate)
        return QL_BAD(params, KEY_RATES, "all zero; the flow needs a rate above 0");
    const double share = ql_value(params, KEY_SHARE);
    if (share < 1) {
        offer->background.rate = offer->flow.rate * (1 - share) / share;
        ql_append_poisson(model, true, offer->background.rate);
    }
    if (offer->flow_described)
        QL_TRY(settle_mu(params, queue, offer->flow.rate + offer->background.rate));
    return QLOSS_OK;
}
