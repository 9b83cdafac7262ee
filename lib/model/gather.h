/* Some tools take a whole table as one input. A block table has a row for each j, and a runs table
 * has a row for each burst. These functions gather such rows into one record. The record stream
 * calls them through the tool's `gather`. */
#ifndef QL_MODEL_GATHER_H
#define QL_MODEL_GATHER_H

#include "block/table.h"
#include "channel/runs.h"
#include "params/keys.h"
#include "params/params.h"
#include "params/stream.h"

/* A tool names one of these as its `gather`: for block tables, for runs tables, or for both. */
int ql_gather_blocks(struct ql_record_stream *stream, struct ql_record *head);

int ql_gather_runs(struct ql_record_stream *stream, struct ql_record *head);
int ql_gather_either(struct ql_record_stream *stream, struct ql_record *head);

/* Whether the input is a block table. */
static inline bool ql_reads_block(const struct ql_params *params)
{
    return params->schema->gathered && ql_carries(params, COL_P);
}

/* Returns NULL if it is not. */
static inline const struct ql_block *ql_input_block(const struct ql_params *params)
{
    return ql_reads_block(params) ? params->record->gathered : NULL;
}

/* The same for runs. */
static inline bool ql_reads_runs(const struct ql_params *params)
{
    return params->schema->gathered && !ql_carries(params, COL_P);
}

static inline const struct ql_pattern *ql_input_runs(const struct ql_params *params)
{
    return ql_reads_runs(params) ? params->record->gathered : NULL;
}

#endif
