/* Any service law, by uniformisation: the stream ticks at a rate theta that no phase exceeds. */
#include "queue/mmpp.h"
#include "queue/server.h"
#include "traffic/service.h"

#include <math.h>

struct model {
    const struct qloss_queue *queue;
    const struct ql_mmpp *mmpp;
};

static double events(const struct ql_mmpp *mmpp, size_t f)
{
    return mmpp->flow[f] + mmpp->other[f] + ql_sum(mmpp->Q + f * mmpp->phases, mmpp->phases);
}

static int build(struct ql_work *work, const void *context, double log_tail,
                 struct ql_server *server)
{
    const struct model *model = context;
    const struct ql_mmpp *mmpp = model->mmpp;
    const struct qloss_service *service = &model->queue->service;
    const double mu = model->queue->mu;
    const size_t m = mmpp->phases;
    double theta = 0;
    double fastest = 0;
    double flow = 0;
    for (size_t f = 0; f < m; f++) {
        theta = fmax(theta, events(mmpp, f));
        fastest = fmax(fastest, mmpp->flow[f] + mmpp->other[f]);
        flow += exp(mmpp->log_pi[f]) * mmpp->flow[f];
    }
    *server = (struct ql_server){
        .phases = m, .anchor = ql_likeliest_phase(mmpp), .service = 1 / mu, .tick = 1 / theta};

    /* A service that is cut short hides packets, which count against those of the flow. */
    log_tail += log(fmin(1, flow / fastest));
    struct ql_ticks ticks;
    QL_TRY(ql_service_span(work, service, theta / mu, log_tail + log(fmin(1, theta / mu)),
                           &ticks.most));
    QL_TRY(ql_service_span(work, service, fastest / mu, log_tail + log(fmin(1, fastest / mu)),
                           &server->band));
    ticks.most = ql_max(ticks.most, server->band);
    QL_TRY(ql_service_ticks(work, service, theta / mu, &ticks));

    struct ql_epoch *epoch = &server->epoch;
    server->wait = ql_matrix(work, m, m);
    double *slack = ql_doubles(work, m + ql_invert_scratch(m));
    QL_TRY(ql_epoch_new(work, m, ticks.most, epoch));
    for (size_t f = 0; f < m; f++) {
        epoch->flow[f] = mmpp->flow[f] / theta;
        epoch->other[f] = mmpp->other[f] / theta;
        slack[f] = epoch->flow[f] + epoch->other[f];
        for (size_t g = 0; g < m; g++)
            QL_AT(epoch->quiet, f, g) =
                (f == g ? theta - events(mmpp, f) : mmpp->Q[f * m + g]) / theta;
        for (size_t r = 0; r <= ticks.most; r++)
            epoch->weight[r * m + f] = ticks.weight[r];
    }
    ql_copy(server->wait, epoch->quiet);
    if (!ql_invert(server->wait, slack, slack + m))
        return ql_out_of_range(work);
    return ql_epoch_index(work, epoch);
}

int ql_general_answer(struct ql_work *work, const struct qloss_queue *queue,
                      const struct ql_mmpp *mmpp, const struct ql_request *request)
{
    return ql_server_answer(work, build, &(struct model){queue, mmpp}, queue->K, request);
}
