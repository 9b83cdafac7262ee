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

/* The tools that take several classes of sources. */
#define QL_TOOLS_WITH_CLASSES "mmpp|sim"

enum { QL_ADVICE_SIZE = 128 };

/* Advice for a key that this tool refuses. It names another tool only if that one takes all the
 * keys on the command line. `wanted` is the tool to try first, or NULL. */
const char *ql_other_tool(const struct ql_tool *tool, ql_key key, const char *wanted,
                          char text[QL_ADVICE_SIZE]);

/* The first key on the command line that the named tool refuses, or 0. */
ql_key ql_refused_by(const struct ql_tool *tool, const char *other, size_t length);

#endif
