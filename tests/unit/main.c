/* unit NAME runs one group of checks. */
#include "check.h"
#include "numeric/wide.h"
#include "traffic/source.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_SHOWN = 20 };

struct ql_work arena;

static gsl_rng *generator;
static unsigned current;
static size_t checks, failures;

bool check_true(bool holds, const char *text, const char *file, int line)
{
    checks++;
    if (!holds && failures++ < MOST_SHOWN)
        printf("%s:%d: case %u: %s %s\n", file, line, current, text, arena.note);
    return holds;
}

bool check_near(double got, long double want, double tolerance, const char *text, const char *file,
                int line)
{
    char message[200];
    const bool holds = fabsl(got - want) <= tolerance * fabsl(want) ||
                       (fabs(got) < QL_TINY && fabsl(want) < QL_TINY);
    if (!holds)
        snprintf(message, sizeof message, "%s is %.17g, not %.17Lg", text, got, want);
    return check_true(holds, holds ? "" : message, file, line);
}

void begin_case(unsigned number)
{
    current = number;
    gsl_rng_set(generator, number + 1);
    ql_release(&arena, NULL);
    arena.note[0] = '\0';
}

double uniform(double low, double high)
{
    return low + (high - low) * gsl_rng_uniform(generator);
}

double log_uniform(double low, double high)
{
    return exp(uniform(log(low), log(high)));
}

size_t whole(size_t low, size_t high)
{
    return low + gsl_rng_uniform_int(generator, high - low + 1);
}

static void random_source(struct random_queue *r, size_t c, size_t n, size_t count)
{
    const double speed = whole(0, 5) ? log_uniform(0.01, 3) : log_uniform(1e-14, 1e-3);
    const size_t first = n > 2 && whole(0, 2) == 0; /* phase 0 may be transient */
    for (size_t a = 0; a < n; a++) {
        r->rates[c][a] = a + 1 < n && whole(0, 2) == 0 ? 0 : log_uniform(0.05, 1);
        for (size_t b = first; b < n; b++)
            if (b == (a + 1 < n ? a + 1 : first) || whole(0, 1))
                r->Q[c][a * n + b] = speed * log_uniform(0.1, 1);
    }
    r->sources[c] =
        (struct qloss_source){.phases = n, .rates = r->rates[c], .Q = r->Q[c], .count = count};
}

void random_queue(struct random_queue *r, bool background)
{
    *r = (struct random_queue){.queue = {.sources = r->sources, .classes = 1, .K = whole(1, 9)}};
    const size_t n = whole(1, MOST_STATES);
    random_source(r, 0, n, n <= 2 ? whole(1, 2) : 1);
    if (n <= 2 && whole(0, 1))
        random_source(r, r->queue.classes++, whole(1, 2), 1);
    if (background) {
        random_source(r, r->queue.classes, r->queue.classes == 1 ? whole(1, 2) : 1, 1);
        r->sources[r->queue.classes++].background = 1;
    }
    double flow = 0;
    double other = 0;
    CHECK_OK(ql_offered(&arena, &r->queue, &flow, &other));
    const double loads[] = {log_uniform(1e-6, 0.3), uniform(0.3, 1), uniform(0.3, 1), 1, 1 + 1e-12,
                            log_uniform(1, 8)};
    r->queue.mu = (flow + other) / loads[whole(0, QL_COUNT(loads) - 1)];
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } groups[] = {
        {"kernels", test_kernels},
        {"inverse", test_inverse},
        {"numbers", test_numbers},
        {"exponential", test_exponential},
        {"erlang", test_erlang},
        {"service-laws", test_service_laws},
        {"slotted", test_slotted},
        {"block-forms", test_block_forms},
        {"banded-blocks", test_banded_blocks},
        {"large-buffers", test_large_buffers},
        {"upward", test_upward},
        {"service-steps", test_service_steps},
        {"truncation", test_truncation},
        {"refine", test_refine},
        {"bounds", test_bounds},
        {"fluid", test_fluid},
        {"messages", test_messages},
        {"coverage", test_coverage},
        {"public", test_public},
        {"odd-phases", test_odd_phases},
        {"threads", test_threads},
        {"public_channel", test_public_channel},
        {"groups", test_groups},
        {"queue-features", test_queue_features},
        {"marked-arrivals", test_marked_arrivals},
        {"waits", test_waits},
        {"many-phases", test_many_phases},
        {"iteration", test_iteration},
        {"mmck", test_mmck},
        {"lanes", test_lanes},
        {"series", test_series},
    };
    gsl_set_error_handler_off();
    generator = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t i = 0; argc == 2 && i < QL_COUNT(groups); i++)
        if (strcmp(argv[1], groups[i].name) == 0)
            groups[i].run();
    ql_release(&arena, NULL);
    gsl_rng_free(generator);
    printf("%zu checks, of which %zu fail\n", checks, failures);
    return checks == 0 || failures > 0;
}
