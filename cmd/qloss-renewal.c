#include "model/model.h"
#include "queue/two_moment.h"
#include "run/filter.h"
#include "traffic/service.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_TALKER_KEYS,
    QL_USE_ONLY(EMIT, "poisson|periodic"),
    QL_USE_AS(LAMBDA, "rate of a renewal stream [packets/s]"),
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

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    QL_PLAN(columns, COL_LOSS, COL_LOAD, COL_MEAN_INFINITE, COL_VAR_INFINITE);
    if (ql_has(point, KEY_HOPS))
        QL_PLAN(columns, COL_END_TO_END);
    return QLOSS_OK;
}

static int read_stream(struct ql_point *point, const struct ql_model *model, size_t c,
                       struct ql_renewal_stream *stream)
{
    const struct ql_origin *origin = &model->origins[c];
    stream->count = (double)ql_source_count(&model->sources[c]);
    QL_TRY(ql_source_rate(&point->work, &model->sources[c], &stream->rate));
    stream->rate /= stream->count;
    if (origin->is_talker) {
        QL_TRY(ql_refuse(point, QL_KEYS(KEY_ARRIVAL_SCV), origin->class,
                         "conflicts with peak, on and off, which fix it"));
        return ql_talker_scv(&point->work, &origin->talker, &stream->scv);
    }
    const bool given = ql_has_in(point, KEY_ARRIVAL_SCV, origin->class);
    const bool periodic = ql_emission(point, origin->class) != QL_POISSON;
    stream->scv = periodic && !given ? 0 : ql_value_in(point, KEY_ARRIVAL_SCV, origin->class);
    if (periodic && stream->scv > 0)
        return QL_BAD_IN(point, KEY_ARRIVAL_SCV, origin->class,
                         "conflicts with emit=periodic, which makes it 0");
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    struct ql_model model;
    struct ql_renewal_stream streams[QL_MOST_SOURCES];
    QL_TRY(ql_read_model(point, NULL, &model));
    for (size_t c = 0; c < model.queue.classes; c++)
        QL_TRY(read_stream(point, &model, c, &streams[c]));
    const struct ql_renewal link = {streams,
                                    model.queue.classes,
                                    model.queue.mu,
                                    ql_service_scv(&model.queue.service),
                                    model.queue.K,
                                    (enum ql_occupancy_fit)ql_count(point, KEY_FIT),
                                    ql_count(point, KEY_HOPS),
                                    ql_is(point, KEY_RESEND, "yes")};
    point->load *= (double)link.hops;
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    struct ql_renewal_result result;
    const int status = ql_renewal(&point->work, &link, &result);
    point->load = result.load;
    QL_TRY(status);
    point->log_loss = result.log_loss;
    point->result[COL_LOSS] = exp(result.log_loss);
    point->result[COL_LOAD] = result.load;
    point->result[COL_MEAN_INFINITE] = result.mean;
    point->result[COL_VAR_INFINITE] = result.variance;
    point->result[COL_END_TO_END] = result.end_to_end;
    return point->task == QL_PROBE ? QLOSS_OK : ql_row(point);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "renewal",
        .summary =
            "A two-moment approximation of the loss, on one link or in a homogeneous network.",
        .example = "qloss-renewal -n sources=63 peak=62.5 on=352ms off=650ms emit=periodic "
                   "link=1.536M packet=64 service=det K=60 hops=2",
        .keys = keys,
        .tables = "loss",
        .flags = QL_TAKES_CLASSES,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
