/* Reads the keys of a queue: its service times, its capacity, its total traffic and its buffer.
 * Many of these can be given in several ways, which must agree. sources.c reads each class of
 * sources. The `read` function of every queue tool calls this. */
#include "model/model.h"
#include "model/bytes.h"
#include "model/carry.h"
#include "params/slips.h"
#include "queue/request.h"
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

static enum qloss_law law_of(const struct ql_params *params)
{
    if (!ql_has(params, KEY_SERVICE) && ql_has(params, KEY_SIZES))
        return QLOSS_MIX;
    if (!ql_has(params, KEY_SERVICE))
        return ql_has(params, KEY_BURST_SIZE) && ql_sends_bursts(params, 0) ? QLOSS_DET : QLOSS_EXP;
    if (ql_is(params, KEY_SERVICE, "det") || ql_is(params, KEY_SERVICE, "trace"))
        return QLOSS_DET;
    if (ql_is(params, KEY_SERVICE, "gamma"))
        return QLOSS_GAMMA;
    return ql_is(params, KEY_SERVICE, "mix") ? QLOSS_MIX : QLOSS_EXP;
}

static int read_service(const struct ql_params *params, struct qloss_service *service)
{
    *service = (struct qloss_service){.law = law_of(params), .scv = ql_value(params, KEY_SCV)};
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

static double framed(const struct ql_params *params, double bytes)
{
    return bytes > 0 ? bytes + ql_value(params, KEY_FRAMING) : 0;
}

static void add_poisson(struct ql_model *model, double rate, bool background)
{
    const size_t c = model->queue.classes++;
    model->origins[c] =
        (struct ql_origin){.class = background ? QL_NO_CLASS : 0, .rates = {rate}, .size = 1};
    model->sources[c] = (struct qloss_source){
        .phases = 1, .rates = model->origins[c].rates, .count = 1, .background = background};
}

int ql_refuse_empty_flow(const struct ql_params *params, double background)
{
    return QL_BAD(params, KEY_RHO,
                  "this is the total load, so it must be above the load of the background traffic "
                  "alone, which is %.10g",
                  background);
}

int ql_flow_left(const struct ql_params *params, double rho, double background,
                 struct ql_loading *loading, double *flow)
{
    *flow = background > 0 ? ql_typed_difference(rho, background) : rho;
    if (*flow > 0)
        return QLOSS_OK;
    if (!params->schema->solved)
        return ql_refuse_empty_flow(params, background);

    /* A search may try such a rho. A tiny flow then sees the least loss that there can be. */
    loading->background_alone = background;
    *flow = AGREEMENT * background;
    return QLOSS_OK;
}

static double capacity(const struct qloss_queue *queue)
{
    return queue->mu * (double)queue->servers;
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
        add_poisson(model, *flow, false);
        return QLOSS_OK;
    }
    if (!ql_has(params, KEY_RHO))
        return QL_BAD(params, KEY_RHO,
                      "missing; no traffic is given; give the load as rho=, or one of the traffic "
                      "sources that -h lists");

    QL_TRY(ql_flow_left(params, ql_value(params, KEY_RHO) * ql_value(params, KEY_SHARE),
                        other / capacity(&model->queue), &model->loading, flow));
    *flow *= capacity(&model->queue);
    add_poisson(model, *flow, false);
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
    else if (rho > 0 && !agree(total / capacity(queue), rho))
        return QL_BAD(params, KEY_RHO,
                      "conflicts with the traffic rate and %s=, which give rho=%.10g; remove one",
                      ql_has(params, KEY_LINK) ? "link" : "mu", total / capacity(queue));
    return QLOSS_OK;
}

int ql_read_mu(const struct ql_params *params, double rate, double *mu)
{
    struct qloss_queue queue = {0};
    QL_TRY(read_service(params, &queue.service));
    QL_TRY(read_capacity(params, framed(params, ql_packet_bytes(params, 0)), &queue));
    QL_TRY(settle_mu(params, &queue, rate));
    *mu = queue.mu;
    return QLOSS_OK;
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

/* Empty stdin usually means that the previous command failed. */
static void warn_if_poisson_by_omission(const struct ql_params *params,
                                        const struct qloss_queue *queue)
{
    bool poisson =
        params->is_first && params->schema->blank && ql_tool_has_key(params->tool, KEY_PEAK);
    for (size_t c = 0; c < queue->classes; c++)
        poisson = poisson && queue->sources[c].phases == 1;
    if (poisson)
        ql_warn(params->work->messages, QL_OF_POINT,
                "%s is empty, so only the traffic on the command line is modelled; check the "
                "previous command, or give -n if no input was intended",
                params->schema->blank);
}

/* A huge load usually means that a rate in bit/s was typed without its unit. */
static void warn_of_huge_load(const struct ql_params *params, double load, double burst_load,
                              double packet)
{
    const double absurd = 50;
    const double absurd_in_any_unit = 1000;
    const double most = fmax(load, burst_load);
    if (!(most > absurd) || !ql_lacks_rate_unit(params->schema, params->record))
        return;
    if (most < 8 * packet * absurd && ql_has(params, KEY_LINK) && !ql_has_rate_in_bits(params) &&
        !ql_has(params, KEY_TRACE))
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the load is over 50 times the link's capacity; a rate with no unit is in packets "
                "per second, so for bit/s write a unit, such as 100Mbit");
    else if (load >= absurd_in_any_unit && !ql_has(params, KEY_RHO))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "the load is at least 1000 times the capacity; with no unit, link= is in bit/s and "
                "other rates are in packets per second, so write each rate with its unit, such as "
                "100Mbit or 500/s");
}

/* The traffic that is offered to the link. In each array, entry 0 is the flow's and entry 1 is the
 * background's. */
struct offer {
    double rate[2];      /* packets/s */
    double bytes[2];     /* bytes/s */
    double tcp_flows[2]; /* these have no rate, and add nothing to the two above */
    double tcp_sizes;    /* the sum of their packet sizes */
    bool flow_described; /* by sources or by a trace, and not only by rho or erlangs */
    bool some_unsized;   /* a class has no packet size */
    bool mixed_sizes;    /* the classes' packet sizes differ */
    double size;         /* of the last class that has one */
};

static void add_size(struct offer *offer, double size)
{
    if (size == 0) {
        offer->some_unsized = true;
        return;
    }
    if (offer->size > 0 && size != offer->size)
        offer->mixed_sizes = true;
    offer->size = size;
}

static void add_traffic(struct offer *offer, bool background, double rate, double size)
{
    offer->rate[background] += rate;
    offer->bytes[background] += rate * size;
    if (!background)
        offer->flow_described = true;
    add_size(offer, size);
}

/* The bytes of a class's packet, with framing. A class with no size of its own has the flow's. */
static double size_of(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                      size_t class)
{
    double bytes = ql_packet_bytes(params, class);
    if (simulated && bytes == 0)
        bytes = simulated->size[0] > 0 || ql_has(params, KEY_LINK) ? simulated->size[0]
                                                                   : simulated->size[1];
    return framed(params, bytes);
}

static void add_traces(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                       struct offer *offer)
{
    for (size_t side = 0; side < 2; side++) {
        if (!(simulated->rate[side] > 0))
            continue;
        double size = framed(params, simulated->size[side]);
        if (size == 0)
            size = size_of(params, simulated, side ? QL_BG : 0);
        add_traffic(offer, side, simulated->rate[side], size);
    }
}

static int add_sources(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                       const struct ql_model *model, struct offer *offer)
{
    for (size_t c = 0; c < model->queue.classes; c++) {
        const struct qloss_source *source = &model->sources[c];
        const double size = size_of(params, simulated, model->origins[c].class);
        double rate = 0;
        QL_TRY(ql_source_rate(params->work, source, &rate));
        add_traffic(offer, source->background, rate, size);
        if (model->origins[c].is_tcp) {
            offer->tcp_flows[source->background != 0] += (double)source->count;
            offer->tcp_sizes += (double)source->count * size;
        }
    }
    return QLOSS_OK;
}

static int check_offer(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                       const struct offer *offer)
{
    const bool has_background =
        offer->rate[1] > 0 || offer->tcp_flows[1] > 0 || ql_has(params, KEY_BACKGROUND);
    if (ql_has(params, KEY_SHARE) && (has_background || ql_has_in(params, KEY_PACKET, QL_BG)))
        return QL_BAD(params, KEY_SHARE,
                      "conflicts with the background traffic (background= or keys that end in "
                      ".bg); give only one of the two");
    if (!has_background && !ql_has(params, KEY_SHARE) && !ql_has_in(params, KEY_SOURCES, QL_BG))
        QL_TRY(ql_refuse(
            params, QL_KEYS(KEY_K, KEY_BUFFER, KEY_PACKET), QL_BG,
            "needs background traffic; give background=, or a source whose keys end in .bg"));
    if (offer->mixed_sizes && (!simulated || !offer->flow_described || ql_has(params, KEY_SHARE)))
        return QL_BAD(params, KEY_PACKET,
                      "the traffic classes have different packet sizes, which %s",
                      simulated ? "requires the rate of each class; give lambda= and background="
                                : "only qloss-sim supports");
    if (offer->some_unsized && offer->size > 0)
        return QL_BAD(params, KEY_PACKET,
                      "missing; one traffic class has a packet size, so every class needs one");
    return QLOSS_OK;
}

/* The mean is weighted by the rates. If all the traffic is TCP, each flow has the same weight. */
static double mean_size(const struct offer *offer)
{
    const double rate = offer->rate[0] + offer->rate[1];
    if (!offer->mixed_sizes)
        return offer->size;
    if (rate == 0 && offer->tcp_sizes > 0)
        return offer->tcp_sizes / (offer->tcp_flows[0] + offer->tcp_flows[1]);
    return (offer->bytes[0] + offer->bytes[1]) / rate;
}

/* Reads every class of sources into the model, and sums their traffic. */
static int read_offer(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                      struct ql_model *model, struct offer *offer)
{
    for (size_t class = 0; class < QL_CLASSES; class ++)
        if (ql_has_class(params, class))
            QL_TRY(ql_read_class(params, class, model));
    if (ql_value(params, KEY_BACKGROUND) > 0)
        add_poisson(model, ql_value(params, KEY_BACKGROUND), true);
    if (simulated)
        add_traces(params, simulated, offer);
    QL_TRY(add_sources(params, simulated, model, offer));
    if (!offer->flow_described)
        add_size(offer, size_of(params, simulated, 0));
    QL_TRY(check_offer(params, simulated, offer));
    model->packet = mean_size(offer);
    for (size_t c = 0; c < model->queue.classes; c++) {
        struct ql_origin *origin = &model->origins[c];
        origin->size =
            offer->mixed_sizes ? size_of(params, simulated, origin->class) / model->packet : 1;
    }
    return QLOSS_OK;
}

static int read_link(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                     struct ql_model *model)
{
    struct qloss_queue *queue = &model->queue;
    struct offer offer = {0};
    double *rate = offer.rate;
    *queue = (struct qloss_queue){.sources = model->sources};
    QL_TRY(read_service(params, &queue->service));
    QL_TRY(ql_read_code(params, &model->code));
    QL_TRY(read_offer(params, simulated, model, &offer));
    QL_TRY(read_capacity(params, model->packet, queue));
    if (model->packet == 0 && ql_value(params, KEY_FRAMING) > 0)
        return QL_BAD(params, KEY_FRAMING, "needs a packet size; give packet=");
    if (offer.flow_described || ql_has(params, KEY_RHO))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_ERLANGS), 0,
                         "conflicts with rho= and with the flow's own rate (such as lambda=); give "
                         "only one of them"));
    if (!offer.flow_described)
        QL_TRY(flow_from_rho(params, model, rate[1], &rate[0]));
    if (!(rate[0] > 0) && offer.tcp_flows[0] == 0)
        return QL_BAD(params, KEY_RATES, "all zero; the flow needs a rate above 0");
    const double share = ql_value(params, KEY_SHARE);
    if (share < 1) {
        rate[1] = rate[0] * (1 - share) / share;
        add_poisson(model, rate[1], true);
    }
    if (offer.flow_described)
        QL_TRY(settle_mu(params, queue, rate[0] + rate[1]));
    if (!simulated || (simulated->rate[0] == 0 && !simulated->tcp))
        warn_if_poisson_by_omission(params, queue);
    for (size_t side = 0; offer.mixed_sizes && side < 2; side++)
        rate[side] = offer.bytes[side] / model->packet;
    const double load = (rate[0] * model->code.growth + rate[1]) / capacity(queue);
    model->flow_load = rate[0] * model->code.growth / capacity(queue);
    model->loading.load = load;
    model->loading.least_loss = ql_shares_buffer(params) || simulated ? 0 : (load - 1) / load;
    const double burst_load = model->queue.classes > 0 && model->origins->burst_packets > 0
                                  ? ql_value(params, KEY_PEAK) / capacity(queue)
                                  : 0;
    warn_of_huge_load(params, load, burst_load, model->packet);
    return add_parity(params, model);
}

/* A background that has its own limit, or the lower priority, cannot make the flow's queue grow
 * without end. */
static bool is_background_limited(const struct ql_params *params)
{
    return ql_first_given(params, QL_KEYS(KEY_K, KEY_BUFFER), QL_BG) ||
           (ql_tool_has_key(params->tool, KEY_PRIORITY) && ql_is(params, KEY_PRIORITY, "flow"));
}

/* The simulator counts a buffer in bytes exactly. The packets of a replay or of TCP differ in size,
 * so max_delay then limits bytes too. */
static int read_bytes_to_simulate(const struct ql_params *params,
                                  const struct ql_sim_traffic *simulated, struct ql_model *model)
{
    const char *const conflict = "conflicts with the buffer size in bytes, which has no exact "
                                 "equivalent in packets when packet sizes differ; remove one";
    const ql_key key = ql_byte_buffer_key(params);
    const bool sizes_differ = simulated->size[0] + simulated->size[1] > 0 || simulated->tcp;
    model->in_bytes = key || (ql_has(params, KEY_MAX_DELAY) && sizes_differ);
    if (!model->in_bytes)
        return QLOSS_OK;
    QL_TRY(ql_check_footprint_keys(params));
    if (key) {
        model->K = ql_value(params, key) / model->packet;
        return ql_refuse(params, QL_KEYS(KEY_K, KEY_MAX_DELAY, KEY_WAITING), 0, conflict);
    }
    model->K = ql_value(params, KEY_MAX_DELAY) * capacity(&model->queue);
    return ql_refuse(params, QL_KEYS(KEY_K, KEY_WAITING), 0, conflict);
}

int ql_read_model(const struct ql_params *params, const struct ql_sim_traffic *simulated,
                  struct ql_model *model)
{
    QL_TRY(read_link(params, simulated, model));
    const bool may_be_empty = simulated || (params->tool->flags & QL_FRACTIONAL_K);
    if (simulated)
        QL_TRY(read_bytes_to_simulate(params, simulated, model));
    if (!model->in_bytes || model->packet == 0)
        QL_TRY(ql_read_K(params, capacity(&model->queue), model->packet, may_be_empty ? 0 : 1,
                         &model->loading, &model->K));
    model->queue.K =
        (size_t)(model->in_bytes || isinf(model->K) ? fmin(fmax(model->K, 1), QL_MAX_LEVELS)
                                                    : model->K);
    const double load = is_background_limited(params) ? model->flow_load : model->loading.load;
    if (isinf(model->K) && load > 1 - 1e-14 && !model->is_bounded &&
        !(simulated && simulated->rate[0] > 0))
        return QL_FAIL(params->work, QLOSS_ENOANSWER,
                       "at a load of %.6g, the queue in an unlimited buffer grows for ever; give "
                       "more servers, or a finite buffer size",
                       load);
    ql_warn_off_grid(params, model->loading.load, model->K, model->queue.service.law);
    return ql_read_admission(params, model);
}
