/* Everything that a queue can be asked. */
#ifndef ANSWERS_H
#define ANSWERS_H
#include "check.h"
#include "queue/request.h"

struct answers {
    struct ql_request request;
    struct qloss_measures measures;
    struct ql_block block;
};

/* Makes the request, for the levels 0..K. */
void ask(struct answers *a, size_t K, struct ql_block block);
struct ql_block random_block(void);
struct qloss_service random_service(void); /* any but exponential */
void check_measures(const struct qloss_measures *a, const struct qloss_measures *b,
                    double tolerance);
void check_same(const struct answers *a, const struct answers *b, size_t K, double tolerance);

#endif
