/* How much memory the process may have. */
#ifndef QL_MEMORY_H
#define QL_MEMORY_H

#include <stdbool.h>

/* Bytes still to be had: the least that ulimit, the control group and the machine allow. */
double ql_memory_room(void);

/* Whether ulimit -v or -d is in force. */
bool ql_memory_limited(void);

#endif
