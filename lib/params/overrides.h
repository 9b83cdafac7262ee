/* Several keys can say the same thing: K, buffer and max_delay all give the buffer. An operand that
 * says it in one way overrides an input key that says it in another way. schema.c asks here which
 * input keys to drop. */
#ifndef QL_PARAMS_OVERRIDES_H
#define QL_PARAMS_OVERRIDES_H

#include "params/schema.h"

/* The keys of each way to give a loss channel. The most detailed way comes first. */
enum { QL_CHANNEL_WAYS = 4 };
extern const ql_key *const ql_channel_ways[QL_CHANNEL_WAYS];

/* The keys that each give the size of the buffer. */
extern const ql_key *const ql_buffer_keys;

/* Whether an operand overrides this key of the first record. */
bool ql_is_overridden(const struct ql_schema *schema, const struct ql_record *first, ql_key key);

/* Whether the record looks like the output of a tool, and not like the user's own parameters. */
bool ql_is_tool_output(const struct ql_record *record);

#endif
