/* Measures how bursty a trace is, from the index of dispersion of its counts in windows of 4, 8,
 * 16, ... mean gaps. It estimates the Hurst parameter, and compares the trace with a Poisson
 * stream. em.c and scales.c call it before they fit. */
#include "qloss-fit/trace/burstiness.h"

#include <gsl/gsl_fit.h>
#include <math.h>

enum {
    MIN_PACKETS = 1000, /* with fewer, a loss of 1e-3 is less than one packet */
    FIRST_WINDOW = 4,
    SCALES = 30, /* window lengths */
    MIN_WINDOWS = 16,
    FIRST_HURST_SCALE = 2 /* below this the Poisson term hides the slope */
};

static const double SIGNIFICANT = 4; /* standard deviations */

struct scale {
    double windows, sum, squares;
    double half; /* the count of the first half of the next larger window */
    bool has_half;
};

static void add_window(struct scale *scales, double count)
{
    for (struct scale *s = scales; s < scales + SCALES; s++) {
        s->windows++;
        s->sum += count;
        s->squares += count * count;
        s->has_half = !s->has_half;
        if (s->has_half) {
            s->half = count;
            return;
        }
        count += s->half;
    }
}

static int count_windows(struct ql_work *work, const struct ql_trace *trace, struct scale *scales)
{
    const double per_second = ql_trace_rate(trace) / FIRST_WINDOW;
    struct ql_trace_view view = {0};
    double time = 0.5 / FIRST_WINDOW; /* keeps evenly spaced packets off the windows' edges */
    double count = 0;
    for (size_t chunk = 0; chunk < ql_trace_chunks(trace); chunk++) {
        QL_TRY(ql_trace_chunk(work, trace, chunk, &view));
        for (size_t i = 0; i < view.count; i++) {
            time += view.packets[i].gap * per_second;
            while (time >= 1) {
                add_window(scales, count);
                count = 0;
                time--;
            }
            count++;
        }
    }
    return QLOSS_OK;
}

/* The index of dispersion grows as the window to the power 2H - 1. */
static double fitted_hurst(const double *log_window, const double *log_index, size_t count)
{
    struct {
        double intercept, slope, cov00, cov01, cov11, squares;
    } line;
    gsl_fit_linear(log_window, 1, log_index, 1, count, &line.intercept, &line.slope, &line.cov00,
                   &line.cov01, &line.cov11, &line.squares);
    return fmin(fmax((1 + line.slope) / 2, 0), 1);
}

int ql_trace_burstiness(struct ql_work *work, const struct ql_trace *trace,
                        struct ql_burstiness *burstiness)
{
    struct scale scales[SCALES] = {0};
    QL_TRY(count_windows(work, trace, scales));
    double log_window[SCALES];
    double log_index[SCALES];

    bool below = false;
    bool above = false;
    size_t used = 0;
    for (; used < SCALES && scales[used].windows >= MIN_WINDOWS; used++) {
        const struct scale *s = &scales[used];
        const double index = s->sum > 0 ? (s->squares - s->sum * s->sum / s->windows) /
                                              (s->windows - 1) / (s->sum / s->windows)
                                        : 1;
        /* For Poisson counts the index's cube root is close to normal (Wilson and Hilferty). */
        const double deviations = (cbrt(index) - 1) * sqrt(4.5 * (s->windows - 1));
        below = below || (used == 0 && deviations < -SIGNIFICANT && index < 0.9);
        above = above || deviations > SIGNIFICANT;

        log_window[used] = (double)used;
        log_index[used] = log2(fmax(index, 1e-9));
    }
    const bool smooth = below && !above;
    if (trace->packets < MIN_PACKETS)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "the trace is too short to fit: it has %zu packets, and a fit needs %d%s",
                       trace->packets, MIN_PACKETS,
                       smooth ? "; its packets are also more evenly spaced than Poisson traffic"
                              : "");
    const double hurst = fitted_hurst(log_window + FIRST_HURST_SCALE, log_index + FIRST_HURST_SCALE,
                                      used - FIRST_HURST_SCALE);
    *burstiness =
        (struct ql_burstiness){.hurst = hurst, .poisson = !above && !smooth, .smooth = smooth};
    return QLOSS_OK;
}
