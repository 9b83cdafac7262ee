/* Answers for names and values that users try, but that qloss does not take. The parser asks here
 * before it reports an unknown key or word. */
#ifndef QL_PARAMS_ADVICE_H
#define QL_PARAMS_ADVICE_H

#include "params/tool.h"

/* The message for NAME=VALUE, or NULL if there is nothing special to say. The value ends at a
 * space.
 */
const char *ql_advise(const struct ql_tool *tool, const char *name, const char *value);

/* The tools that take this word of the key, separated by |. */
const char *ql_tools_with_word(ql_key key, const char *word);

#endif
