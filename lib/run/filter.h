/* The one function that a tool's main() calls. */
#ifndef QL_RUN_FILTER_H
#define QL_RUN_FILTER_H

#include "params/tool.h"

/* Runs the tool as a filter, and returns its exit status. */
int ql_filter(const struct ql_tool *tool, int argc, char **argv);

#endif
