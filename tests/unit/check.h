/* Seeded random cases, and checks that print the failing case. */
#ifndef CHECK_H
#define CHECK_H
#include "base/work.h"

#define CHECK(condition) check_true(condition, #condition, __FILE__, __LINE__)
#define CHECK_OK(call) CHECK((call) == QLOSS_OK)
#define CHECK_NEAR(got, want, tolerance) check_near(got, want, tolerance, #got, __FILE__, __LINE__)

bool check_true(bool holds, const char *text, const char *file, int line);

/* Relative; two values below 1e-290 agree. */
bool check_near(double got, long double want, double tolerance, const char *text, const char *file,
                int line);

/* Seeds the generator. Failures name the case. */
void begin_case(unsigned number);
double uniform(double low, double high);
double log_uniform(double low, double high);
size_t whole(size_t low, size_t high);

/* Freed between cases. */
extern struct ql_work arena;

enum { MOST_CLASSES = 3, MOST_STATES = 4 };

struct random_queue {
    struct qloss_queue queue;
    struct qloss_source sources[MOST_CLASSES];
    double rates[MOST_CLASSES][MOST_STATES], Q[MOST_CLASSES][MOST_STATES * MOST_STATES];
};

/* A few classes, with zero rates, transient phases and switching down to 1e-14, at any load. */
void random_queue(struct random_queue *r, bool background);

void test_kernels(void);
void test_inverse(void);
void test_numbers(void);
void test_exponential(void);
void test_erlang(void);
void test_service_laws(void);
void test_slotted(void);
void test_block_forms(void);
void test_banded_blocks(void);
void test_large_buffers(void);
void test_upward(void);
void test_service_steps(void);
void test_truncation(void);
void test_refine(void);
void test_bounds(void);
void test_fluid(void);
void test_messages(void);
void test_coverage(void);
void test_public(void);
void test_public_channel(void);
void test_odd_phases(void);
void test_threads(void);
void test_groups(void);
void test_queue_features(void);
void test_marked_arrivals(void);
void test_waits(void);
void test_many_phases(void);
void test_iteration(void);
void test_mmck(void);
void test_lanes(void);
void test_series(void);

#endif
