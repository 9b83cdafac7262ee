/* The kinds of table that several tools write, and the functions that write their rows. The tools'
 * `plan` and `write` functions call these. */
#ifndef QL_MODEL_TABLES_H
#define QL_MODEL_TABLES_H

#include "channel/runs.h"
#include "channel/timeline.h"
#include "model/code.h"
#include "output/writer.h"

enum ql_table_kind {
    QL_LOSS_TABLE,   /* one row: the loss and the means */
    QL_BLOCK_TABLE,  /* one row for each j, with P(j,n) */
    QL_QUEUE_TABLE,  /* one row for each queue length */
    QL_RUNS_TABLE,   /* one row for each burst of losses, with the packets received before it */
    QL_OUTAGE_TABLE, /* one row for each burst of losses, with its time */
    QL_TIME_TABLE    /* one row for each interval of time */
};

enum ql_table_kind ql_table_kind(const struct ql_params *params);

/* The usual `default_table`: the block table if there is a block, and otherwise the loss table. */
const char *ql_block_or_loss(const struct ql_params *params);

/* Adds the column n, if the block was given by `data`. */
void ql_plan_n(const struct ql_params *params, struct ql_plan *plan);

/* Adds the first columns of a tool that counts packets, and so gives confidence intervals. */
void ql_plan_counted(const struct ql_params *params, struct ql_plan *plan);

/* Plans the runs table that a repair leaves. The keys of the repair, and of the loss model before
 * it, do not describe those runs. They are copied as labels, which keep the rows of a sweep apart
 * but mean nothing to the next tool. */
int ql_plan_repaired_runs(const struct ql_params *params, struct ql_plan *plan);

/* Refuses deadline= and percentile= with a table that cannot show their results. */
int ql_check_wait_keys(const struct ql_params *params);

/* Adds the results of deadline= and percentile=. */
int ql_plan_waits(const struct ql_params *params, struct ql_plan *plan);

/* Sets the results of the loss table. */
void ql_set_measures(struct ql_writer *out, const struct qloss_measures *measures);

int ql_write_block_row(struct ql_writer *out, const struct ql_block *block, size_t j);
int ql_write_block(struct ql_writer *out, const struct ql_block *block);

/* A sink that writes each run as a row. */
struct ql_run_sink ql_runs_table(struct ql_writer *out);

/* Call this after the last run that is made from the input's runs. If an earlier tool left keys
 * out, two points can look the same, so a row with no loss must end each point. */
int ql_end_runs_table(struct ql_writer *out);

/* A timeline that writes each interval as a row. The sizes that it is given must be bytes. */
struct ql_timeline ql_time_table(struct ql_writer *out);

#endif
