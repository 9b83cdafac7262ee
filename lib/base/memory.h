/* How much memory, and how many cores, the process may have. */
#ifndef QL_BASE_MEMORY_H
#define QL_BASE_MEMORY_H

#include "base/work.h"

/* Bytes still to be had: the least that ulimit, the control group and the machine allow. */
double ql_memory_room(void);

/* Whether ulimit -v or -d is in force. */
bool ql_memory_limited(void);

/* Under a batch system or in a container, these are fewer than the machine has. */
size_t ql_cores(void);

/* The limits of the control group, in bytes and in cores, or INFINITY. /proc and /sys are looked
 * for under `root`, which is "" but in tests. */
double ql_group_memory(const char *root);
double ql_group_cores(const char *root);

#endif
