/* Advice in messages: what to type instead, and which other tool to use. The parser, the output and
 * the run loop name no particular key or tool, so they ask here for any text that does. */
#ifndef QL_PARAMS_ADVICE_H
#define QL_PARAMS_ADVICE_H

#include "base/buffer.h"
#include "params/record.h"
#include "params/tool.h"

/* The message for NAME=VALUE, or NULL if there is nothing special to say. The value ends at a
 * space.
 */
const char *ql_advise(const struct ql_tool *tool, const char *name, const char *value);

/* Call this after the field's value was refused. If the value is a list that belongs to another
 * key, this changes the error message to name that key. */
void ql_advise_on_list(struct ql_work *work, const struct ql_tool *tool,
                       const struct ql_field *field, const char *value);

/* The tools that take this word of the key, separated by |. */
const char *ql_tools_with_word(ql_key key, const char *word);

/* The tools that take several classes of sources. */
#define QL_TOOLS_WITH_CLASSES "mmpp|sim"

enum { QL_ADVICE_SIZE = 160 };

/* Advice for a key that this tool refuses. It names another tool only if that one takes all the
 * keys on the command line. `wanted` is the tool to try first, or NULL. */
const char *ql_other_tool(const struct ql_tool *tool, ql_key key, const char *wanted,
                          char text[QL_ADVICE_SIZE]);

/* The tools that take the key, separated by |. The first is the one to suggest to a user of `tool`.
 */
const char *ql_tools_to_suggest(const struct ql_tool *tool, ql_key key);

/* Of the keys that solve= can name, lists those that this tool has, separated by |. */
const char *ql_solvable_keys(const struct ql_tool *tool, char text[QL_ADVICE_SIZE]);

/* Returns the first key on the command line that another tool refuses, or 0. `other` is the name of
 * that tool, and has `length` bytes. */
ql_key ql_refused_by(const struct ql_tool *tool, const char *other, size_t length);

/* How to give a log or a capture to this tool, or which tools read one. */
const char *ql_advice_on_traces(const struct ql_tool *tool);

/* The next three return text to append to an error message, or "". */

/* For an unknown table after -t. */
const char *ql_advice_on_table(const struct ql_tool *tool, const char *table);

/* For a key that is given twice, in different cases. */
const char *ql_advice_on_case(ql_key key, size_t class);

/* For an error of a solver or a reader that suggests another tool. */
const char *ql_advice_on_referral(const struct ql_tool *tool, enum ql_referral referral);

/* The spelling that keys.def uses for a word that has two. */
const char *ql_usual_spelling(const char *word);

/* Appends the lines of --help that explain the tool's suffixes and units. */
void ql_append_key_hints(const struct ql_tool *tool, struct ql_buffer *text);

#endif
