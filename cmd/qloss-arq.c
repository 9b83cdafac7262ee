/* qloss-arq: the loss that remains after retransmission (automatic repeat request), and the copies
 * that it costs. qloss-arq/schedule.h has the rules of the protocol. */
#include "base/number.h"
#include "model/bytes.h"
#include "model/channels.h"
#include "model/gather.h"
#include "model/tables.h"
#include "output/writer.h"
#include "params/overrides.h"
#include "qloss-arq/markov.h"
#include "qloss-arq/measured.h"
#include "run/filter.h"

/* The default of retry=, chosen to match libsrt, in round trips. LEAST_RETRY is in seconds. */
static const double RETRY_ROUND_TRIPS = 1.25;
static const double LEAST_RETRY = 0.02;

/* Two packet rates that differ by less than this fraction count as the same. */
static const double SAME_RATE = 0.01;

static const struct ql_use keys[] = {
    QL_CHANNEL_KEYS,
    QL_USE_AS(LAMBDA, "data packet rate; copies are not included [packets/s]"),
    QL_USE_AS(PACKET, "packet size; needed only if lambda= is in bit/s [bytes]"),
    QL_USE_AS(RTT, "round-trip time [seconds]"),
    QL_USE(LATENCY),
    QL_USE(RETRY),
    QL_USE(RETURN_LOSS),
    QL_USE_AS(MAX_RESIDUAL, "most loss allowed after repair; give it instead of latency= to find "
                            "the least latency that meets it [fraction]"),
    QL_USE_AS(CONFIDENCE,
              "level of the confidence interval; for a runs table [fraction; default 0.95]"),
    QL_USE_AS(SEED, "seed that decides which requests are lost; for a runs table with return_loss= "
                    "[count; default 1]"),
    QL_END_OF_KEYS,
};

struct question {
    struct ql_measured_path path; /* its pattern is NULL for a loss model */
    struct ql_channel channel;
    struct ql_schedule schedule;
    bool finds_latency, writes_runs;
    double max_residual;
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    if (ql_has(params, KEY_MAX_RESIDUAL)) {
        QL_PLAN(plan, COL_LATENCY);
        plan->least = COL_LATENCY;
    }
    if (ql_table_is(params, "runs"))
        return ql_plan_repaired_runs(params, plan);
    QL_PLAN(plan, COL_LOSS, COL_RESIDUAL_LOSS, COL_OVERHEAD);
    if (ql_reads_runs(params))
        QL_PLAN(plan, COL_RESIDUAL_LOW, COL_RESIDUAL_HIGH);
    return QLOSS_OK;
}

static int check_input(const struct ql_params *params)
{
    if (ql_carries(params, COL_P))
        return QL_FAIL(params->work, QLOSS_EINVAL,
                       "the input is a block table, which does not say when packets are lost; run "
                       "the previous tool with -t runs, or give loss= and mean_burst= with -n");
    if (ql_carries(params, COL_BLOCK_LOSS) && ql_carries(params, COL_RESIDUAL_LOSS))
        return QL_FAIL(params->work, QLOSS_EINVAL,
                       "the input is the loss table of qloss-fec, but FEC combined with "
                       "retransmission is not modelled; give the path's own losses to qloss-arq");
    if (ql_carries(params, COL_RESIDUAL_LOW) && !ql_reads_runs(params))
        return QL_FAIL(params->work, QLOSS_EINVAL,
                       "the input is a result for measured losses, and no longer says which "
                       "packets were lost; give the runs table itself to qloss-arq");
    return QLOSS_OK;
}

static int check_slots(const struct ql_params *params, ql_key key, double seconds)
{
    if (seconds * ql_value(params, KEY_LAMBDA) <= QL_MAX_SLOTS)
        return QLOSS_OK;
    return QL_BAD(params, key, "%g s at this lambda= is over the limit of %g packets", seconds,
                  QL_MAX_SLOTS);
}

static int read_schedule(const struct ql_params *params, struct ql_schedule *schedule)
{
    QL_TRY(ql_require(params, QL_KEYS(KEY_LAMBDA), 0,
                      "give the rate of the data packets, as in lambda=500, or lambda=6Mbit "
                      "packet=1316"));
    QL_TRY(ql_require(params, QL_KEYS(KEY_RTT), 0, "give the round-trip time, as in rtt=80ms"));
    schedule->lambda = ql_value(params, KEY_LAMBDA);
    schedule->rtt = ql_value(params, KEY_RTT);
    schedule->latency = ql_value(params, KEY_LATENCY);
    schedule->return_loss = ql_value(params, KEY_RETURN_LOSS);
    QL_TRY(check_slots(params, KEY_RTT, schedule->rtt));
    if (ql_has(params, KEY_RETRY))
        schedule->retry = ql_value(params, KEY_RETRY);
    else
        schedule->retry = fmax(RETRY_ROUND_TRIPS * schedule->rtt, LEAST_RETRY);
    QL_TRY(check_slots(params, KEY_RETRY, schedule->retry));
    if (schedule->latency > ql_longest_latency(schedule))
        return QL_BAD(
            params, KEY_LATENCY,
            "%.15g s is over the limit of %g s, which is the time of %g packets or retries",
            schedule->latency, ql_longest_latency(schedule), QL_MAX_SLOTS);
    schedule->s = ql_whole_slots(schedule->rtt, schedule->lambda);
    schedule->g = ql_whole_slots(schedule->retry, schedule->lambda);
    return QLOSS_OK;
}

static int read_goal(const struct ql_params *params, struct question *question)
{
    question->finds_latency = ql_has(params, KEY_MAX_RESIDUAL);
    question->max_residual = ql_value(params, KEY_MAX_RESIDUAL);
    if (!question->finds_latency)
        return ql_require(params, QL_KEYS(KEY_LATENCY), 0,
                          "give latency=, the time that the receiver waits for a packet, or give "
                          "max_residual= to find the least latency");

    /* An input row from an earlier search has both keys. Its latency is a result, so ignore it. */
    if (ql_carries(params, COL_RESIDUAL_LOSS) && !ql_is_operand(params, KEY_LATENCY))
        return QLOSS_OK;
    return ql_refuse(
        params, QL_KEYS(KEY_LATENCY), 0,
        "conflicts with max_residual=, which finds the latency; remove one of the two");
}

/* Each packet of a runs table is one slot, so another rate changes how long its bursts last. */
static void warn_of_other_rate(const struct ql_params *params)
{
    const struct ql_field *own = ql_field_of(params->record, KEY_LAMBDA);
    if (!own || own->spans->given_in != QL_GIVEN_PLAIN || !ql_is_operand(params, KEY_LAMBDA))
        return;
    if (fabs(ql_span_value(own->spans, 0) / ql_value(params, KEY_LAMBDA) - 1) > SAME_RATE)
        ql_warn(params->work->messages, QL_OF_VALUES,
                "lambda= differs from the rate of the runs table, so each loss burst keeps its "
                "packets but changes its duration; make the runs table at the rate that you need");
}

/* A runs table may carry the keys of the model that it was drawn from. Those keys are only
 * copied to the output. */
static int read_path(const struct ql_params *params, struct ql_measured_path *path)
{
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++) {
        const ql_key key = ql_first_operand(params, ql_channel_ways[way]);
        if (key)
            return QL_BAD(params, key,
                          "the runs table in the input already gives the losses; remove this "
                          "parameter, or give -n to ignore the input");
    }
    warn_of_other_rate(params);
    *path = (struct ql_measured_path){ql_input_runs(params), ql_count(params, KEY_SEED),
                                      ql_value(params, KEY_CONFIDENCE)};
    return QLOSS_OK;
}

/* Some tools, such as qloss-fluid, print a loss rate but nothing about the bursts. */
static void warn_of_missing_bursts(const struct ql_params *params, const struct ql_channel *channel)
{
    const bool is_of_other_tool = ql_is_tool_output(params->record) &&
                                  !ql_carries(params, COL_RESIDUAL_LOSS) &&
                                  !ql_is_operand(params, KEY_LOSS);
    if (is_of_other_tool && channel->states == 1 && ql_has(params, KEY_LOSS) &&
        !ql_has(params, KEY_MEAN_BURST))
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the input gives a loss rate but no bursts, so the losses are taken as "
                "independent, and the residual loss may be far too low; give mean_burst= or "
                "mean_outage=, or pipe in the output of qloss-sim -t runs");
}

static int read_model(const struct ql_params *params, void *model)
{
    struct question *question = model;
    QL_TRY(check_input(params));
    ql_warn_of_bare_bit_rate(params);
    QL_TRY(read_schedule(params, &question->schedule));
    QL_TRY(read_goal(params, question));
    question->writes_runs = ql_table_is(params, "runs");
    if (ql_reads_runs(params))
        return read_path(params, &question->path);
    const ql_key unused = ql_first_operand(params, QL_KEYS(KEY_SEED, KEY_CONFIDENCE));
    if (unused)
        return QL_BAD(
            params, unused,
            "applies only to a runs table, because a loss model is solved exactly; remove it");
    QL_TRY(ql_read_channel_or_loss(params, &question->channel));
    warn_of_missing_bursts(params, &question->channel);
    return QLOSS_OK;
}

static int solve_on_runs(struct ql_work *work, const struct question *question,
                         struct ql_resent *resent)
{
    if (!question->finds_latency) {
        if (question->writes_runs)
            return QLOSS_OK; /* the runs are repaired as they are written */
        return ql_resend_on_runs(work, &question->path, &question->schedule, resent);
    }
    QL_TRY(ql_least_latency_on_runs(work, &question->path, &question->schedule,
                                    question->max_residual, resent));
    if (question->max_residual > 0 && resent->residual.high > question->max_residual)
        ql_warn(work->messages, QL_OF_VALUES,
                "the latency meets max_residual on these losses, but the upper confidence limit, "
                "residual_high, does not; allow more latency, or fit a loss model with qloss-fit "
                "model=gilbert and pipe that in");
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct question *question = model;
    if (question->path.pattern)
        return solve_on_runs(work, question, result);
    if (question->finds_latency)
        return ql_least_latency_on_channel(work, &question->channel, &question->schedule,
                                           question->max_residual, result);
    return ql_resend_on_channel(work, &question->channel, &question->schedule, result);
}

/* Rounds up, so that the latency as printed still meets the target. */
static double printed_latency(double latency, int digits)
{
    if (latency == 0)
        return 0;
    const double nearest = ql_round_digits(latency, digits);
    if (nearest * (1 + QL_SAME_TIME) >= latency)
        return nearest;
    return ql_round_toward(latency, digits, true);
}

static int write_runs(const struct question *question, const struct ql_resent *resent,
                      struct ql_writer *out)
{
    struct ql_run_sink sink = ql_runs_table(out);
    struct ql_schedule schedule = question->schedule;
    if (question->finds_latency)
        schedule.latency = resent->latency;
    QL_TRY(ql_remaining_after_resending(out->work, &question->path, &schedule, &sink));
    return ql_end_runs_table(out);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct question *question = model;
    const struct ql_resent *resent = result;
    if (question->finds_latency)
        out->result[COL_LATENCY] = printed_latency(resent->latency, out->layout->style.digits);
    if (question->writes_runs)
        return write_runs(question, resent, out);
    out->result[COL_LOSS] = resent->loss;
    out->result[COL_RESIDUAL_LOSS] = resent->residual.value;
    out->result[COL_RESIDUAL_LOW] = resent->residual.low;
    out->result[COL_RESIDUAL_HIGH] = resent->residual.high;
    out->result[COL_OVERHEAD] = resent->overhead;
    return ql_write_row(out);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "arq",
        .summary = "Computes the packet loss that remains after retransmission (ARQ), as in SRT, "
                   "and the overhead of the copies. It can also find the least latency that meets "
                   "a target. The losses come from a loss model, or from another qloss tool's loss "
                   "sequence (-t runs).",
        .examples =
            {{"The loss that remains at four settings of the latency",
              "qloss-arq -n loss=3% mean_burst=5 lambda=500 rtt=80ms latency=0.1:0.4:0.1"},
             {"The loss that would remain in a captured call",
              "qloss-measure call.pcap -t runs | qloss-arq lambda=50 rtt=80ms latency=320ms"}},
        .common_keys = "loss|mean_burst|lambda|rtt|latency|retry|max_residual",
        .keys = keys,
        .tables = "loss|runs",
        .flags = QL_READS_TOOL_ROWS | QL_FRACTIONAL_K,
        .gather = ql_gather_runs,
        .plan = plan_columns,
        .model_size = sizeof(struct question),
        .result_size = sizeof(struct ql_resent),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
    };
    return ql_filter(&tool, argc, argv);
}
