/* Gauss-Seidel over many phases, against elimination. */
#include "queue/many_phases.h"
#include "answers.h"
#include "queue/queue.h"
#include "traffic/superpose.h"

/* Asking for the levels leaves the same model to elimination. */
void test_many_phases(void)
{
    for (unsigned number = 0; number < 32; number++) {
        begin_case(number);
        const double rates[] = {0, uniform(0.5, 1), uniform(1, 4)};
        const double on_off[] = {0, log_uniform(0.02, 0.2), log_uniform(0.05, 0.2), 0};
        const double cycle[] = {0, 0.1, 0, 0, 0, 0.2, 0.3, 0.1, 0};
        const double moving[] = {0, 0.5, 0.2, 1};
        const struct qloss_source sources[] = {
            {.phases = 2, .rates = rates, .Q = on_off, .count = 6},
            {.phases = 3, .rates = rates, .Q = cycle, .count = 3, .background = (int)(number % 2)},
            {.phases = 2, .D1 = moving, .Q = on_off, .count = 3, .background = number % 4 == 3}};
        struct qloss_queue queue = {
            .sources = sources, .classes = 3, .K = whole(4, 14), .servers = whole(1, 3)};
        queue.K_background = number % 4 == 1 ? whole(1, queue.K + 3) : 0;
        queue.red_min = whole(0, queue.K - 1);
        queue.red_max = number >= 16 ? queue.red_min + whole(1, 8) : 0;
        queue.red_p = number % 3 ? log_uniform(1e-3, 1) : 1;
        double flow = 0;
        double other = 0;
        CHECK_OK(ql_offered(&arena, &queue, &flow, &other));
        queue.mu =
            (flow + other) / (double)queue.servers / (number % 5 ? uniform(0.3, 1.5) : 1e-12);
        struct ql_map map;
        struct ql_solved solved;
        struct answers a;
        struct qloss_measures got;
        ask(&a, ql_max(queue.K, queue.K_background), (struct ql_block){0});
        a.request = (struct ql_request){.measures = &a.measures,
                                        .P_time = a.request.P_time,
                                        .P_arrival = a.request.P_arrival,
                                        .late = true,
                                        .deadline = log_uniform(0.1, 50) / queue.mu};
        CHECK_OK(ql_superpose(&arena, &queue, QL_WHOLE_MAP, &map));
        CHECK_OK(ql_answer_map(&arena, &queue, &map, &a.request));
        if (!CHECK_OK(ql_seidel_queue(&arena, &queue, &map, &a.request, &solved)))
            continue;
        CHECK_OK(ql_ask(
            &arena, &solved,
            &(struct ql_request){.measures = &got, .late = true, .deadline = a.request.deadline}));
        check_measures(&got, &a.measures, 1e-9);
        CHECK_NEAR(got.late, a.measures.late, 1e-9);
    }
}
