/* A trace's fits are a list in its notes. See fit_cache.h. */
#include "qloss-fit/fit_cache.h"

#include <string.h>

struct cached_fit {
    const struct cached_fit *older;
    struct ql_trace_fit how;
    struct ql_fitted fitted;
};

static bool same_options(const struct ql_trace_fit *a, const struct ql_trace_fit *b)
{
    return a->fit == b->fit && a->phases == b->phases && a->sized == b->sized &&
           a->framing == b->framing;
}

/* Moves the fit's arrays to the trace's memory, and adds the fit to the list. */
static int keep_fit(struct ql_trace_notes *notes, const struct ql_trace_fit *how,
                    struct ql_fitted *fitted)
{
    const size_t n = fitted->phases;
    double *rates = ql_doubles(notes->memory, n);
    double *Q = ql_doubles(notes->memory, n * n);
    double *D1 = ql_doubles(notes->memory, n * n);
    struct cached_fit *entry = ql_alloc(notes->memory, 1, sizeof *entry);
    if (!rates || !Q || !D1 || !entry)
        return QLOSS_ENOMEM;
    fitted->rates = memcpy(rates, fitted->rates, n * sizeof *rates);
    fitted->Q = memcpy(Q, fitted->Q, n * n * sizeof *Q);
    if (fitted->D1)
        fitted->D1 = memcpy(D1, fitted->D1, n * n * sizeof *D1);
    *entry = (struct cached_fit){.older = notes->kept, .how = *how, .fitted = *fitted};
    notes->kept = entry;
    return QLOSS_OK;
}

static int find_or_fit(struct ql_work *work, struct ql_trace_notes *notes,
                       const struct ql_trace_fit *how, struct ql_fitted *fitted)
{
    for (const struct cached_fit *entry = notes->kept; entry; entry = entry->older) {
        if (same_options(&entry->how, how)) {
            *fitted = entry->fitted;
            return QLOSS_OK;
        }
    }
    *fitted = (struct ql_fitted){0};
    QL_TRY(how->fit(work, notes->trace, how, fitted));
    return keep_fit(notes, how, fitted);
}

int ql_get_trace_fit(struct ql_work *work, const struct ql_trace_handle *handle,
                     const struct ql_trace_fit *how, struct ql_fitted *fitted)
{
    const int status = find_or_fit(work, ql_lock_trace_notes(handle), how, fitted);
    ql_unlock_trace_notes(handle);
    return status;
}
