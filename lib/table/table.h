/* The one reader of delimited text. Parameter tables, text traces and logs all go through it.
 *
 * ql_find_table() (header.c) skips titles, and finds the separator, the header and the first row.
 * ql_next_row_of() (table.c) then gives the rows, cut into cells. The caller only says what its
 * columns mean, in a struct ql_table_rules. times.h reads the cells that hold times. */
#ifndef QL_TABLE_TABLE_H
#define QL_TABLE_TABLE_H

#include "base/lines.h"
#include "base/messages.h"
#include "table/cells.h"

#define QL_NO_COLUMN SIZE_MAX

/* A line, evaluated as a possible header. */
struct ql_header {
    size_t line; /* its number, or 0 if there is no such line */
    char separator;
    bool in_comment;
    size_t names;   /* cells that are not empty */
    size_t known;   /* names that the caller knows */
    size_t numbers; /* names that start with a number */
};

/* A line that is kept for a message. */
struct ql_kept_line {
    size_t number; /* 0 if there is none */
    struct ql_buffer text;
};

/* Set `lines` and `warnings`, and zero the rest. */
struct ql_table {
    struct ql_lines *lines;
    struct ql_messages *warnings;

    /* ql_find_table() sets these. A table with no header has no names. */
    char separator;
    size_t width; /* the cells in the header, or else in the first row */
    struct ql_header header;
    struct ql_buffer header_text;
    struct ql_cells names;
    bool open_quote_in_header;                   /* the names end early, at an unclosed quote */
    struct ql_kept_line first_title, last_title; /* above the first row; the header counts too */

    /* These kinds of line are skipped, unless the caller says that they can be rows. */
    bool keeps_totals;     /* the first cell is "Total" or the like */
    bool keeps_hash_rows;  /* the line starts with #, but has all its cells */
    bool keeps_empty_rows; /* for a table of one column, in which an empty cell has a meaning */

    /* ql_next_row_of() sets these. */
    struct ql_cells row;
    const char *row_text;
    size_t row_line, rows;
    size_t repeated_headers; /* the copies of the header that were skipped so far */
    bool open_quote;         /* the row ends early, at a quote that is never closed */

    size_t needed_columns;   /* 0 until ql_need_columns() is called */
    struct ql_buffer joined; /* a row that spans several lines */
    bool warned_of_total, warned_of_quote;
};

struct ql_table_rules {
    void *context;

    /* Whether a column of this name means something to the caller. */
    bool (*knows)(const void *context, const char *name);

    /* Whether table->row can be the first row under table->names. There may be no names. */
    bool (*is_first_row)(const void *context, const struct ql_table *table);

    /* Whether the line shows that the file is no table. table->header is the best so far. */
    bool (*is_other_format)(void *context, const struct ql_table *table, const char *line);
};

enum ql_table_search {
    QL_TABLE_FOUND,
    QL_HEADER_FOUND, /* but no line fits under it; the rows that follow it can still be read */
    QL_OTHER_FORMAT, /* the next line of the file is the one that showed it */
    QL_NO_TABLE,     /* first_title is the line to quote */
    QL_NO_TEXT       /* the file has only empty lines and comments */
};

int ql_find_table(struct ql_work *work, struct ql_table *table, const struct ql_table_rules *rules,
                  enum ql_table_search *result);

/* Skips empty rows, comments, totals and repeats of the header. *found is false at the end. */
int ql_next_row_of(struct ql_work *work, struct ql_table *table, bool *found);
void ql_table_free(struct ql_table *table);

/* Says that the caller reads only the first `count` columns. Call it at the first row.
 *
 * If no later line closes a quoted cell, the row ends at that cell, and the missing cells would
 * look empty. So from this call on, an unclosed quote in the header or in a needed column is an
 * error. In a later column it gives a warning, once for the table. A caller that does not call this
 * must check open_quote and open_quote_in_header itself. */
int ql_need_columns(struct ql_work *work, struct ql_table *table, size_t count);

/* The column that the user gave by name, or by a number from 1. QL_NO_COLUMN if no column has that
 * name. A number is not checked against the table's width. */
size_t ql_given_column(const struct ql_cells *names, const char *given);

/* Whether the line holds only separators, spaces and quotes. */
bool ql_is_empty_row(const char *line);

/* Whether the first word of the line is "Total" or the like, as below a spreadsheet's rows. */
bool ql_is_total_row(const char *line);

/* The rest is for header.c. */

/* Whether the line is a rule such as "-----", which underlines a header. */
bool ql_is_rule(const char *line);

/* Cuts the text into table->row, for the table's separator and width. */
bool ql_cut_row(struct ql_table *table, const char *text);

/* `line` was just read. If a quoted cell goes on past it, this reads the lines up to the closing
 * quote. *text is the whole row. */
int ql_join_quoted_lines(struct ql_work *work, struct ql_table *table, char separator,
                         const char *line, const char **text);

#endif
