/* Allocates and completes a struct ql_fitted. Every traffic fit ends by calling
 * ql_fitted_finish(). */
#include "qloss-fit/fitted.h"

int ql_fitted_new(struct ql_work *work, size_t phases, struct ql_fitted *fitted)
{
    *fitted =
        (struct ql_fitted){.phases = phases, .rates = ql_doubles(work, phases * (phases + 1))};
    if (!fitted->rates)
        return QLOSS_ENOMEM;
    fitted->Q = fitted->rates + phases;
    return QLOSS_OK;
}

int ql_fitted_finish(struct ql_work *work, struct ql_fitted *fitted, double factor)
{
    const size_t n = fitted->phases;
    for (size_t a = 0; a < n; a++) {
        double exit = 0;
        fitted->rates[a] *= factor;
        for (size_t b = 0; b < n; b++) {
            exit += a == b ? 0 : (fitted->Q[a * n + b] *= factor);
            exit += fitted->D1 ? (fitted->D1[a * n + b] *= factor) : 0;
        }
        fitted->Q[a * n + a] = 0 - exit;
    }
    const struct qloss_source source = {
        .phases = n, .rates = fitted->rates, .Q = fitted->Q, .D1 = fitted->D1, .count = 1};
    const int status = ql_source_rate(work, &source, &fitted->mean_rate);
    return status == QLOSS_EINVAL
               ? QL_FAIL(work, QLOSS_ERANGE, "the fitted model is invalid: %s", work->note)
               : status;
}
