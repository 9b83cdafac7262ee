/* Describes a table for the option -v. The readers of traces and logs use this. */
#ifndef QL_TABLE_EXPLAIN_H
#define QL_TABLE_EXPLAIN_H

#include "table/table.h"

/* Adds the "format:" line to the table's warnings, after ql_find_table(). */
void ql_explain_table(const struct ql_table *table);

#endif
