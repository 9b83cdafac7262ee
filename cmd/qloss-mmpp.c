/* qloss-mmpp: the exact loss of a queue with Markovian arrivals and any service law. All its steps
 * are shared with other tools, in model/queues.c. */
#include "model/queues.h"
#include "run/filter.h"

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,
    QL_USE(LAMBDA),
    QL_MAP_KEYS,
    QL_USE(BACKGROUND),
    QL_USE(SHARE),
    QL_LINK_KEYS,
    QL_BUFFER_KEYS,
    QL_SERVER_AND_WAIT_KEYS,
    QL_SERVICE_KEYS,
    QL_BLOCK_KEYS,
    QL_USE_ONLY(EMIT, "poisson"),
    QL_USE_ONLY(ADMIT, "packet"),
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mmpp",
        .summary =
            "Computes the exact packet loss and delay of a buffer that is fed by bursty traffic, "
            "such as on/off sources or any Markov-modulated Poisson process (MMPP).",
        .examples =
            {{"The loss and delay of 120 voice calls with a 60-packet buffer",
              "qloss-mmpp -n sources=120 peak=62.5 on=352ms off=650ms link=1.536M packet=64 "
              "service=det K=60"},
             {"The buffer that a two-state MMPP needs for 0.1% loss",
              "qloss-mmpp -n rates=0.5,1.05 Q=-0.01,0.01,0.01,-0.01 mu=1 solve=K target=0.1%"}},
        .common_keys = "sources|peak|on|off|rates|Q|link|packet|K|service",
        .keys = keys,
        .tables = "loss|block|queue",
        .default_table = ql_block_or_loss,
        .flags = QL_TAKES_CLASSES | QL_TAKES_BG,
        .slow_advice =
            "if the loss is caused by bursts, service=exp or qloss-fluid gives nearly the same "
            "result far more quickly; qloss-sim can estimate any loss above about 1e-5",
        .plan = ql_plan_queue,
        .model_size = sizeof(struct ql_exact_queue),
        .result_size = sizeof(struct ql_queue_result),
        .read = ql_read_markov_queue,
        .solve = ql_solve_queue,
        .write = ql_write_queue,
        .check_limits = ql_check_queue_limits,
        .loading = ql_queue_loading,
        .probe = ql_probe_queue,
    };
    return ql_filter(&tool, argc, argv);
}
