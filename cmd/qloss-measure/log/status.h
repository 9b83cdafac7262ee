/* Recognises the words with which a table says that a packet arrived or was lost. row.c,
 * log_columns.c and table_search.c use this. */
#ifndef QL_LOG_STATUS_H
#define QL_LOG_STATUS_H

#include <stdbool.h>

enum ql_fate { QL_FATE_UNKNOWN, QL_ARRIVED, QL_WAS_LOST };

/* For a cell of a status column. It is matched by whole words, in upper or lower case. */
enum ql_fate ql_read_status(const char *cell);

/* Whether the whole cell is a word for a loss. This is the test for a column of any other kind. */
bool ql_is_loss_word(const char *cell);

/* Whether the cell is empty, or stands for no value, as "-" and "NaN" do. */
bool ql_is_blank_cell(const char *cell);

/* 1 for 1, true or yes; 0 for 0, false or no; otherwise -1. */
int ql_read_flag(const char *cell);

#endif
