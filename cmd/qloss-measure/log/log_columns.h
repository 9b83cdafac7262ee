/* What each column means in a log that is a table. table_log.c asks this once, at the first row. A
 * column gets its role from its name, unless the user named the column with a key. */
#ifndef QL_LOG_LOG_COLUMNS_H
#define QL_LOG_LOG_COLUMNS_H

#include "qloss-measure/flow/flows.h"
#include "qloss-measure/log/options.h"
#include "table/table.h"

/* The roles below QL_FLOW_LABELS are the labels of a flow: QL_SSRC, QL_FROM, QL_TO and QL_HOST. */
enum {
    QL_SEQ_COLUMN = QL_FLOW_LABELS,
    QL_LOST_COLUMN,     /* 1 for a lost packet; beside QL_KEPT_COLUMN, a count of lost packets */
    QL_RECEIVED_COLUMN, /* 1 for a packet that arrived, or the time at which it did */
    QL_KEPT_COLUMN,
    QL_TIMEOUT_COLUMN, /* true for a lost packet; false does not show that it arrived */
    QL_STATUS_COLUMN,
    QL_RTT_COLUMN,
    QL_ARRIVAL_COLUMN, /* the time of arrival, which is empty for a lost packet */
    QL_TIME_COLUMN,
    QL_TICKS_COLUMN, /* the RTP timestamp */
    QL_INFO_COLUMN,  /* Wireshark's summary of the packet */
    QL_COLUMN_ROLES
};

struct ql_log_columns {
    size_t of[QL_COLUMN_ROLES];    /* QL_NO_COLUMN if no column has the role */
    size_t rival[QL_COLUMN_ROLES]; /* another column with as good a name, or QL_NO_COLUMN */
};

static inline bool ql_has_role(const struct ql_log_columns *columns, size_t role)
{
    return columns->of[role] != QL_NO_COLUMN;
}

/* Whether the table has a column such as `lost` or `received`. */
static inline bool ql_has_flag_column(const struct ql_log_columns *columns)
{
    return ql_has_role(columns, QL_LOST_COLUMN) || ql_has_role(columns, QL_RECEIVED_COLUMN);
}

/* Whether the user gave any key for the columns, which says that the log is a table. */
bool ql_has_column_keys(const struct ql_log_options *options);

bool ql_is_log_column_name(const struct ql_log_options *options, const char *name);

/* The role that the name suggests, or QL_COLUMN_ROLES. */
size_t ql_role_of_name(const char *name);

/* The first role that the column has, or QL_COLUMN_ROLES. */
size_t ql_role_of_column(const struct ql_log_columns *columns, size_t column);

/* A column such as "packet loss %", which summarises several packets; or QL_NO_COLUMN. */
size_t ql_percentage_column(const struct ql_table *table);

/* The role that the whole header line suggests, if it is read as one name. */
size_t ql_role_of_header(const struct ql_table *table);

/* The number of cells up to the last one that is not empty. */
size_t ql_filled_width(const struct ql_cells *row);

/* Uses table->names, and table->row to choose between columns with similar names. */
void ql_find_log_columns(const struct ql_log_options *options, const struct ql_table *table,
                         struct ql_log_columns *columns);

/* The number of columns from the first one to the last one that has a role. */
size_t ql_used_width(const struct ql_log_columns *columns);

/* Whether some column can show which packets were lost. */
bool ql_columns_show_loss(const struct ql_log_columns *columns);

/* Refuses a key that names no column, and a choice that the names do not settle. */
int ql_check_log_columns(struct ql_work *work, const struct ql_log_options *options,
                         const struct ql_table *table, const struct ql_log_columns *columns);

#endif
