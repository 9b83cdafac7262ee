/* How each release adds names without breaking older scripts and saved tables. Every rule that
 * depends on the release of a key or a column is here. keys.def and columns.def give the release of
 * a name as `since`, and a tool gives that of a result with QL_PLAN_SINCE.
 *
 * THE ORDER OF COLUMNS. A script may pick a column by its number, so no release may move one.
 *
 * 1. A table has the columns of its input first, then the operands, then the results.
 * 2. From release 3 on, a new column goes after all the older ones. That holds in the table of the
 *    tool that computes the column, and in the table of every later tool that only copies it.
 * 3. If the input already has a column with the name of a result that release 2 or later added, the
 * result takes its place.
 *
 * For example, release 3 added the results packets_lost and max_burst to the simulator. A pipeline
 * passes the simulator's table to the tool for renewal traffic, which adds results of its own:
 *
 *     release 2:         rho K loss_low ... gap loss load mean_infinite var_infinite
 *     by rule 1 alone:   rho K loss_low ... gap packets_lost max_burst loss load ...   (loss moved)
 *     with rule 2:       rho K loss_low ... gap loss load ... var_infinite packets_lost max_burst
 *
 * OLDER TABLES. A user's table may have a column whose name later became a key. For example, a
 * column `host` is older than the key host=. If such a column cannot be used as the key, it is
 * copied to the output with a warning, where an older key would give an error or be dropped. That
 * happens if its first cell is not a value of the key (table_rows.c), if the command line overrides
 * it (schema.c), or if it conflicts with the other parameters (model/conflicts.c). */
#ifndef QL_PARAMS_RELEASES_H
#define QL_PARAMS_RELEASES_H

#include "params/params.h"
#include "params/stream.h"

enum { QL_FIRST_APPENDING_RELEASE = 3 }; /* the first release that follows rule 2 */

/* Earlier releases dropped an overridden column, so by rule 2 it goes after their columns. */
enum { QL_FIRST_KEEPING_RELEASE = 5 };

/* Rule 2: whether a column that was added in `release` goes after one that was added in `other`. */
bool ql_goes_after(unsigned release, unsigned other);

/* Rule 2: the release in which an earlier tool began to write this column of the input. Returns 0
 * if that was before QL_FIRST_APPENDING_RELEASE, or if the column is the user's own. */
unsigned ql_release_of_input(const struct ql_schema *schema, size_t binding);

/* Rule 3: whether a result of this release takes the place of an input column of the same name. */
bool ql_takes_place_of_input(unsigned release);

bool ql_is_after_first_release(ql_key key);

/* Whether every table with this column, however old, has numbers in it. */
bool ql_must_be_number(const char *name);

/* If a heading differs only in case from a name of release 3 or later, this keeps the user's
 * spelling. */
void ql_keep_legacy_spelling(const char *heading, struct ql_name *name);

/* Whether a column with this key's name is copied without a check of its cells. That holds for a
 * key of release 5 or later that only tunes another tool, such as retry. */
bool ql_is_foreign_column(const struct ql_tool *tool, ql_key key);

/* The name of a column that is only copied to the output. */
static inline struct ql_name ql_plain_name(const char *text)
{
    return (struct ql_name){.text = text, .info = &ql_keys[KEY_NONE]};
}

/* Call this before a cell is parsed. It makes a column with a newer key's name a plain column, if
 * its first cell is not a valid value for that key, or if the run only copies it. */
int ql_settle_column(struct ql_record_stream *stream, struct ql_name *name, const char *cell,
                     enum ql_dialect dialect);

/* Whether the binding is a table's column that is in use as a newer key. */
bool ql_is_newer_column(const struct ql_schema *schema, const struct ql_record *record,
                        size_t binding);

/* Whether this field, which the command line overrides, must still be copied to the output. */
bool ql_keeps_overridden(const struct ql_schema *schema, const struct ql_record *first,
                         const struct ql_field *field);

/* Gives a binding another name. With a name that is no key, its column is only copied. */
void ql_rename_binding(struct ql_schema *schema, size_t binding, struct ql_name name);

/* From here on the run only copies this column. The warning gives `why` as the reason. */
void ql_copy_column(struct ql_schema *schema, size_t binding, const char *why,
                    struct ql_messages *warnings);

/* If the field was parsed as a newer key, this turns it back into the text of its cell. */
int ql_restore_cell(struct ql_record *record, struct ql_field *field);

/* For a key that only a file's contents show to be unusable, for the reason `why`. If it is a
 * column that may be older than the key, this warns and returns true. The caller then ignores the
 * key. */
bool ql_ignore_legacy_column(const struct ql_params *params, ql_key key, size_t class,
                             const char *why);

#endif
