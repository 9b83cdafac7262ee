/* Decides whether an input that is given without trace= holds parameters. Any other input is the
 * log or the trace. The three tools that take `trace` do this in their `is_trace`. */
#ifndef QL_MODEL_SNIFF_H
#define QL_MODEL_SNIFF_H

#include "params/stream.h"

struct ql_sniff_rules {
    /* The keys that describe the traffic, so that no trace is needed. KEY_NONE ends the list. */
    const ql_key *traffic_keys;

    /* Whether a column of this name shows that the table has a row for each packet. */
    bool (*is_packet_column)(const char *name);

    /* The same, for a name that shows this only in a table with no key. May be NULL. */
    bool (*is_flag_column)(const char *name);
    const struct ql_log_source *source; /* or NULL */
};

/* Sets input->content. */
int ql_sniff(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
             const struct ql_sniff_rules *rules, struct ql_input *input);

/* The `is_trace` of a tool that reads traces of packet times. */
int ql_sniff_trace(struct ql_work *work, const struct ql_tool *tool,
                   const struct ql_record *operands, struct ql_input *input);

#endif
