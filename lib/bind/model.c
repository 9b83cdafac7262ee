/* The keys of the link: traffic, service, capacity and buffer. */
#include "bind/model.h"
#include "queue/request.h"
#include "traffic/service.h"

#include <math.h>

/* Two ways of giving one quantity must agree this well. */
static const double AGREEMENT = 1e-9;

static bool agree(double a, double b)
{
    return fabs(a - b) <= AGREEMENT * fabs(b);
}

static int read_mix(struct ql_point *point, struct qloss_service *service)
{
    size_t count = 0;
    QL_TRY(ql_require(point, QL_KEYS(KEY_SIZES), 0, "service=mix needs the packet sizes"));
    service->sizes = ql_vector(point, KEY_SIZES, 0, &service->count);
    service->weights = ql_vector(point, KEY_WEIGHTS, 0, &count);
    if (!service->weights) {
        double *equal = ql_doubles(&point->work, service->count);
        if (!equal)
            return QLOSS_ENOMEM;
        for (; count < service->count; count++)
            equal[count] = 1;
        service->weights = equal;
    }
    if (count != service->count || ql_service_check(&point->work, service) != QLOSS_OK)
        return QL_BAD(point, KEY_WEIGHTS, "give one for each of the %zu sizes, not all 0",
                      service->count);
    const double mean = ql_service_mean_size(service);
    if (ql_has(point, KEY_PACKET) && !agree(ql_value(point, KEY_PACKET), mean))
        return QL_BAD(point, KEY_PACKET, "conflicts with sizes, whose mean is %.10g; remove it",
                      mean);
    return QLOSS_OK;
}

static enum qloss_law law_of(const struct ql_point *point)
{
    return ql_is(point, KEY_SERVICE, "det")     ? QLOSS_DET
           : ql_is(point, KEY_SERVICE, "gamma") ? QLOSS_GAMMA
           : ql_is(point, KEY_SERVICE, "mix")   ? QLOSS_MIX
                                                : QLOSS_EXP;
}

static int read_service(struct ql_point *point, struct qloss_service *service)
{
    *service = (struct qloss_service){.law = law_of(point), .scv = ql_value(point, KEY_SCV)};
    if (service->law == QLOSS_GAMMA) {
        QL_TRY(ql_require(point, QL_KEYS(KEY_SCV), 0,
                          "service=gamma needs its variance over its squared mean"));
        service->law = service->scv > 0 ? QLOSS_GAMMA : QLOSS_DET;
    } else if (ql_has(point, KEY_SCV) &&
               (service->law == QLOSS_MIX || service->scv != ql_service_scv(service))) {
        return QL_BAD(point, KEY_SCV, "conflicts with this service law; write service=gamma");
    }
    if (service->law == QLOSS_MIX)
        return read_mix(point, service);
    return ql_refuse(point, QL_KEYS(KEY_SIZES, KEY_WEIGHTS), 0,
                     "conflicts with this service law; write service=mix");
}

/* From mu, or from link; 0 if neither is given. */
static int read_capacity(struct ql_point *point, const struct ql_given_flow *given,
                         struct qloss_queue *queue)
{
    queue->mu = ql_value(point, KEY_MU);
    if (!ql_has(point, KEY_LINK))
        return QLOSS_OK;
    const double bytes = queue->service.law == QLOSS_MIX ? ql_service_mean_size(&queue->service)
                         : given && given->packet > 0    ? given->packet
                                                         : ql_value(point, KEY_PACKET);
    if (bytes == 0)
        return QL_BAD(point, KEY_PACKET, "missing; link needs the mean packet size in bytes");
    const double mu = ql_value(point, KEY_LINK) / (8 * bytes);
    if (queue->mu > 0 && !agree(queue->mu, mu))
        return QL_BAD(point, KEY_MU, "conflicts with link and packet, which give %.10g; remove one",
                      mu);
    queue->mu = mu;
    return QLOSS_OK;
}

static void add_poisson(struct ql_model *model, double rate, bool background)
{
    const size_t c = model->queue.classes++;
    model->origins[c] = (struct ql_origin){.class = background ? QL_CLASSES : 0, .rates = {rate}};
    model->sources[c] = (struct qloss_source){
        .phases = 1, .rates = model->origins[c].rates, .count = 1, .background = background};
}

int ql_flow_left(struct ql_point *point, double rho, double background, double *flow)
{
    *flow = background > 0 ? ql_typed_difference(rho, background) : rho;
    if (*flow > 0)
        return QLOSS_OK;
    /* In a search for rho, the background's own loss is the least there can be. */
    if (ql_has(point, KEY_SOLVE) && point->task != QL_ANSWER) {
        *flow = AGREEMENT * background;
        return QLOSS_OK;
    }
    return QL_BAD(point, KEY_RHO,
                  "the total load leaves nothing for the flow; the background alone is %.10g",
                  background);
}

/* rho is all that is said of the flow, which is then Poisson. */
static int flow_from_rho(struct ql_point *point, struct ql_model *model, double other, double *flow)
{
    if (ql_has(point, KEY_SOURCES))
        return QL_BAD(point, KEY_SOURCES, "the flow has no sources; give at least 1");
    if (ql_carries(point, COL_MEAN_RATE) && model->queue.classes == 0)
        return QL_BAD(
            point, KEY_RATES,
            "missing, though this is a fitted model's row; give -a to the tools before this one, "
            "so that they echo rates and Q");
    if (!ql_has(point, KEY_RHO))
        return QL_BAD(point, KEY_RHO,
                      "missing; there is no traffic: give rho, or the sources that -h lists");
    model->queue.mu = model->queue.mu > 0 ? model->queue.mu : 1;
    QL_TRY(ql_flow_left(point, ql_value(point, KEY_RHO) * ql_value(point, KEY_SHARE),
                        other / model->queue.mu, flow));
    *flow *= model->queue.mu;
    add_poisson(model, *flow, false);
    return QLOSS_OK;
}

static int settle_mu(struct ql_point *point, struct qloss_queue *queue, double total)
{
    const double rho = ql_value(point, KEY_RHO);
    if (queue->mu == 0 && rho == 0)
        return QL_BAD(point, KEY_MU, "missing; give mu, or link and packet, or rho");
    if (queue->mu == 0)
        queue->mu = total / rho;
    else if (rho > 0 && !agree(total / queue->mu, rho))
        return QL_BAD(point, KEY_RHO,
                      "conflicts with the traffic and %s, which give %.10g; remove one",
                      ql_has(point, KEY_LINK) ? "link" : "mu", total / queue->mu);
    return QLOSS_OK;
}

int ql_read_mu(struct ql_point *point, double rate, double *mu)
{
    struct qloss_queue queue = {0};
    QL_TRY(read_service(point, &queue.service));
    QL_TRY(read_capacity(point, NULL, &queue));
    QL_TRY(settle_mu(point, &queue, rate));
    *mu = queue.mu;
    return QLOSS_OK;
}

static int add_parity(struct ql_point *point, struct ql_model *model)
{
    for (size_t c = 0; model->code.growth > 1 && c < model->queue.classes; c++) {
        struct qloss_source *source = &model->sources[c];
        double *rates = ql_doubles(&point->work, source->phases);
        if (!rates)
            return QLOSS_ENOMEM;
        for (size_t a = 0; a < source->phases; a++)
            rates[a] = source->rates[a] * (source->background ? 1 : model->code.growth);
        source->rates = rates;
    }
    return QLOSS_OK;
}

/* An empty pipe is mostly a model that failed to come. */
static void warn_if_poisson_by_omission(struct ql_point *point, const struct qloss_queue *queue)
{
    bool poisson = point->first && point->task == QL_ANSWER && point->form->schema.blank &&
                   ql_takes(point, KEY_PEAK);
    for (size_t c = 0; c < queue->classes; c++)
        poisson = poisson && queue->sources[c].phases == 1;
    if (poisson)
        ql_warn(point,
                "%s is empty, so the traffic is only what the operands say; give -n if no input "
                "was meant",
                point->form->schema.blank);
}

static int read_link(struct ql_point *point, const struct ql_given_flow *given,
                     struct ql_model *model)
{
    struct qloss_queue *queue = &model->queue;
    *queue = (struct qloss_queue){.sources = model->sources};
    QL_TRY(read_service(point, &queue->service));
    QL_TRY(read_capacity(point, given, queue));
    QL_TRY(ql_read_code(point, &model->code));
    for (size_t class = 0; class < QL_CLASSES; class ++)
        if (ql_has_class(point, class))
            QL_TRY(ql_read_class(point, class, model));
    if (ql_value(point, KEY_BACKGROUND) > 0)
        add_poisson(model, ql_value(point, KEY_BACKGROUND), true);

    double rate[2] = {given ? given->rate : 0, 0}; /* the flow, the background */
    bool described = given;
    for (size_t c = 0; c < queue->classes; c++) {
        double mean = 0;
        QL_TRY(ql_source_rate(&point->work, &model->sources[c], &mean));
        rate[model->sources[c].background] += mean;
        described = described || !model->sources[c].background;
    }
    const double share = ql_value(point, KEY_SHARE);
    if (ql_has(point, KEY_SHARE) && (ql_has(point, KEY_BACKGROUND) || ql_has_class(point, QL_BG)))
        return QL_BAD(point, KEY_SHARE, "conflicts with the background; give one of them");
    if (!described)
        QL_TRY(flow_from_rho(point, model, rate[1], &rate[0]));
    if (!(rate[0] > 0))
        return QL_BAD(point, KEY_RATES, "all zero; the flow needs a rate above 0");
    if (share < 1) {
        rate[1] = rate[0] * (1 - share) / share;
        add_poisson(model, rate[1], true);
    }
    if (described)
        QL_TRY(settle_mu(point, queue, rate[0] + rate[1]));
    if (!given)
        warn_if_poisson_by_omission(point, queue);
    point->load = (rate[0] * model->code.growth + rate[1]) / queue->mu;
    point->least_loss = ql_shares_buffer(point) ? 0 : (point->load - 1) / point->load;
    return add_parity(point, model);
}

int ql_read_model(struct ql_point *point, const struct ql_given_flow *given, struct ql_model *model)
{
    QL_TRY(read_link(point, given, model));
    model->K = ql_value(point, KEY_K);
    if (!ql_has(point, KEY_MAX_DELAY)) {
        QL_TRY(ql_require(point, QL_KEYS(KEY_K), 0,
                          "give K, the packets that the system holds, or max_delay"));
    } else {
        /* A product that is whole in decimals may fall just short of it in binary. */
        const double K = floor(ql_value(point, KEY_MAX_DELAY) * model->queue.mu * (1 + 1e-14));
        if (ql_has(point, KEY_K) && K != model->K)
            return QL_BAD(point, KEY_K, "conflicts with max_delay, which gives %.15g; remove one",
                          K);
        if (K > QL_MAX_K)
            return QL_BAD(point, KEY_MAX_DELAY, "gives K=%.15g, past the limit of %d", K, QL_MAX_K);
        if (K < 1) {
            point->log_loss = 0;
            ql_blame(point, KEY_MAX_DELAY, 0,
                     "shorter than one packet's service, %.4g s, so K would be 0",
                     1 / model->queue.mu);
            return ql_has(point, KEY_SOLVE) ? QLOSS_ENOANSWER : QLOSS_EINVAL;
        }
        model->K = K;
    }
    model->queue.K = (size_t)model->K;
    return QLOSS_OK;
}

int ql_read_drift(struct ql_point *point, struct ql_model *model, struct ql_drift *drift)
{
    QL_TRY(ql_read_model(point, NULL, model));
    *drift = (struct ql_drift){.queue = &model->queue, .K = model->K, .enough = point->enough};
    return ql_drift_prepare(&point->work, drift);
}
