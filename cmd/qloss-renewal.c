/* qloss-renewal: an approximate loss from the mean and the variance of the arrival and service
 * times. The method is in queue/two_moment.c. */
#include "model/model.h"
#include "queue/two_moment.h"
#include "run/filter.h"
#include "traffic/service.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_TALKER_KEYS,
    QL_USE_ONLY(EMIT, "poisson|periodic"),
    QL_USE_AS(LAMBDA, "packet rate of a stream; arrival_scv= sets its burstiness [packets/s]"),
    QL_USE(ARRIVAL_SCV),
    QL_LINK_KEYS,
    QL_BUFFER_KEYS,
    QL_SERVICE_KEYS,
    QL_USE(FIT),
    QL_USE(HOPS),
    QL_USE(RESEND),
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

struct renewal_queue {
    struct ql_model model;
    struct ql_renewal_stream streams[QL_MOST_SOURCES];
    struct ql_renewal link; /* points to `streams` */
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    QL_PLAN(plan, COL_LOSS, COL_LOAD, COL_MEAN_INFINITE, COL_VAR_INFINITE);
    if (ql_has(params, KEY_HOPS))
        QL_PLAN(plan, COL_END_TO_END);
    return QLOSS_OK;
}

static int read_stream(const struct ql_params *params, const struct ql_model *model, size_t c,
                       struct ql_renewal_stream *stream)
{
    const struct ql_origin *origin = &model->origins[c];
    stream->count = (double)ql_source_count(&model->sources[c]);
    QL_TRY(ql_source_rate(params->work, &model->sources[c], &stream->rate));
    stream->rate /= stream->count;
    if (origin->is_talker) {
        QL_TRY(
            ql_refuse(params, QL_KEYS(KEY_ARRIVAL_SCV), origin->class,
                      "conflicts with peak=, on= and off=, which already determine it; remove it"));
        return ql_talker_scv(params->work, &origin->talker, &stream->scv);
    }
    const bool given = ql_has_in(params, KEY_ARRIVAL_SCV, origin->class);
    const bool periodic = ql_emission(params, origin->class) != QL_POISSON;
    stream->scv = periodic && !given ? 0 : ql_value_in(params, KEY_ARRIVAL_SCV, origin->class);
    if (periodic && stream->scv > 0)
        return QL_BAD_IN(params, KEY_ARRIVAL_SCV, origin->class,
                         "conflicts with emit=periodic, which makes it 0; remove one");
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct renewal_queue *own = model;
    const struct qloss_queue *queue = &own->model.queue;
    QL_TRY(ql_read_model(params, &own->model));
    for (size_t c = 0; c < queue->classes; c++)
        QL_TRY(read_stream(params, &own->model, c, &own->streams[c]));
    own->link = (struct ql_renewal){own->streams,
                                    queue->classes,
                                    queue->mu,
                                    ql_service_scv(&queue->service),
                                    queue->K,
                                    (enum ql_occupancy_fit)ql_count(params, KEY_FIT),
                                    ql_count(params, KEY_HOPS),
                                    ql_is(params, KEY_RESEND, "yes")};
    own->model.loading.load *= (double)own->link.hops;
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct renewal_queue *queue = model;
    return ql_renewal(work, &queue->link, result);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct ql_renewal_result *solved = result;
    (void)model;
    out->result[COL_LOSS] = exp(solved->log_loss);
    out->result[COL_LOAD] = solved->load;
    out->result[COL_MEAN_INFINITE] = solved->mean;
    out->result[COL_VAR_INFINITE] = solved->variance;
    out->result[COL_END_TO_END] = solved->end_to_end;
    return ql_write_row(out);
}

/* Resent packets raise the load. The solver gives that load even if it finds no answer. */
static int probe_loss(struct ql_work *work, const void *model, struct ql_search_probe *probe)
{
    struct ql_renewal_result solved = {0};
    const int status = solve(work, model, &solved);
    probe->loading.load = solved.load;
    probe->log_loss = solved.log_loss;
    return status;
}

static const struct ql_loading *loading(const void *model)
{
    const struct renewal_queue *queue = model;
    return &queue->model.loading;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "renewal",
        .summary =
            "Estimates the packet loss on one link, or over several identical links, from only the "
            "mean and the variance of the traffic. The estimate is rough, and is often too low.",
        .examples =
            {{"The loss of a bursty stream at 80% load",
              "qloss-renewal -n lambda=800 arrival_scv=4 mu=1000 K=50"},
             {"The loss of voice calls that cross two links",
              "qloss-renewal -n sources=63 peak=62.5 on=352ms off=650ms link=1.536M packet=64"
              " emit=periodic service=det K=60 hops=2"}},
        .common_keys = "lambda|arrival_scv|mu|sources|peak|on|off|K|hops",
        .keys = keys,
        .tables = "loss",
        .flags = QL_TAKES_CLASSES,
        .plan = plan_columns,
        .model_size = sizeof(struct renewal_queue),
        .result_size = sizeof(struct ql_renewal_result),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
        .loading = loading,
        .probe = probe_loss,
    };
    return ql_filter(&tool, argc, argv);
}
