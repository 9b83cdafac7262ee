/* Constant service holds a Poisson number of steps, gamma service a negative binomial one, and a
 * mix of sizes a mixture of Poissons. All come from the ratio of neighbouring terms. */
#include "traffic/service.h"
#include "numeric/matrix.h"

#include <math.h>

int ql_service_check(struct ql_work *work, const struct qloss_service *service)
{
    bool valid = service->law == QLOSS_EXP || service->law == QLOSS_DET;
    if (service->law == QLOSS_GAMMA)
        valid = service->scv > 0 && isfinite(service->scv);
    if (service->law == QLOSS_MIX && service->sizes && service->weights) {
        valid = ql_sum(service->weights, service->count) > 0;
        for (size_t i = 0; i < service->count; i++)
            valid = valid && service->sizes[i] > 0 && service->weights[i] >= 0 &&
                    isfinite(service->sizes[i] + service->weights[i]);
    }
    return valid ? QLOSS_OK
                 : QL_FAIL(work, QLOSS_EINVAL,
                           "the service time distribution needs a positive scv, or positive sizes "
                           "with weights that are not all 0");
}

static double size_moment(const struct qloss_service *service, double power)
{
    double sum = 0;
    for (size_t i = 0; i < service->count; i++)
        sum += service->weights[i] * pow(service->sizes[i], power);
    return sum / ql_sum(service->weights, service->count);
}

double ql_service_mean_size(const struct qloss_service *service)
{
    return size_moment(service, 1);
}

double ql_service_scv(const struct qloss_service *service)
{
    if (service->law == QLOSS_MIX)
        return fmax(0, size_moment(service, 2) / pow(size_moment(service, 1), 2) - 1);
    return service->law == QLOSS_GAMMA ? service->scv : service->law == QLOSS_EXP;
}

/* One gamma law, or with scv = 0 one constant time. */
struct component {
    double mean, scv;
};

static struct component component(const struct qloss_service *service, double mean, double size)
{
    if (service->law == QLOSS_MIX)
        return (struct component){mean * size, 0};
    return (struct component){mean, ql_service_scv(service)};
}

/* The probability of r + 1 steps over that of r. */
static double ratio(struct component c, size_t r)
{
    return c.mean * (1 + c.scv * (double)r) / ((1 + c.mean * c.scv) * (double)(r + 1));
}

int ql_service_span(struct ql_work *work, const struct qloss_service *service, double mean,
                    double log_tail, size_t *most)
{
    double longest = 0;
    for (size_t i = 0; service->law == QLOSS_MIX && i < service->count; i++)
        if (service->weights[i] > 0)
            longest = fmax(longest, service->sizes[i]);
    const struct component c =
        component(service, mean, longest > 0 ? longest / ql_service_mean_size(service) : 1);
    const double last_ratio = c.mean * c.scv / (1 + c.mean * c.scv);

    /* The ratios move steadily toward last_ratio, so a geometric series bounds the tail. */
    double log_term = c.scv > 0 ? -log1p(c.mean * c.scv) / c.scv : -c.mean;
    for (size_t r = 0; r < QL_MAX_STEPS; r++) {
        const double bound = fmax(ratio(c, r), last_ratio);
        if (r >= 2 && bound < 1 && log_term + log(bound / (1 - bound)) < log_tail) {
            *most = r;
            return QLOSS_OK;
        }
        log_term += log(ratio(c, r));
    }
    return QL_FAIL(work, QLOSS_ELIMIT,
                   "the number of arrivals and state changes during one service time can be over "
                   "the limit of %d; lower the rates or scv=, or use service=exp",
                   QL_MAX_STEPS);
}

static void add_component(struct ql_step_law *law, struct component c, double share)
{
    struct ql_wide term = ql_wide(1, 0);
    struct ql_wide total = ql_wide(0, 0);
    for (size_t r = 0; r <= law->most; r++) {
        total = ql_wide_add(total, term);
        term = ql_wide_times(term, ratio(c, r));
    }
    term = ql_wide_div(ql_wide(share, 0), total);
    for (size_t r = 0; r <= law->most; r++) {
        law->weight[r] = ql_wide_add(law->weight[r], term);
        term = ql_wide_times(term, ratio(c, r));
    }
}

int ql_service_steps(struct ql_work *work, const struct qloss_service *service, double mean,
                     struct ql_step_law *law)
{
    law->weight = ql_alloc(work, law->most + 1, sizeof *law->weight);
    if (!law->weight)
        return QLOSS_ENOMEM;
    if (service->law != QLOSS_MIX) {
        add_component(law, component(service, mean, 1), 1);
        return QLOSS_OK;
    }
    const double size = ql_service_mean_size(service);
    const double total = ql_sum(service->weights, service->count);
    for (size_t i = 0; i < service->count; i++)
        add_component(law, component(service, mean, service->sizes[i] / size),
                      service->weights[i] / total);
    return QLOSS_OK;
}
