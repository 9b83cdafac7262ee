/* Describes a table's separator and header. See explain.h. */
#include "table/explain.h"

#include <stdio.h>

static const char *separator_name(char separator)
{
    switch (separator) {
    case '\t':
        return "tabs";
    case ',':
        return "commas";
    case ';':
        return "semicolons";
    case ' ':
        return "spaces";
    default:
        return "the character in its sep= line";
    }
}

void ql_explain_table(const struct ql_table *table)
{
    char header[48] = "no header";
    if (table->header.line)
        snprintf(header, sizeof header, "a header on line %zu", table->header.line);
    if (table->width == 1)
        ql_warn(table->warnings, QL_EXPLANATION, "format: a table of one column, with %s", header);
    else
        ql_warn(table->warnings, QL_EXPLANATION,
                "format: a table of %zu columns, separated by %s, with %s", table->width,
                separator_name(table->separator), header);
}
