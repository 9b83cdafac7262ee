/* How much memory, and how many cores, the process may have. */
#ifndef QL_BASE_MEMORY_H
#define QL_BASE_MEMORY_H

#include "base/work.h"

/* The bytes that can still be allocated, under ulimit, the cgroup and the machine's memory. */
double ql_memory_room(void);

/* Whether ulimit -v or -d is in force. */
bool ql_memory_limited(void);

/* Asks the system to back a large array with huge pages, if it can. All of the array must be used,
 * or memory is wasted. */
void ql_prefer_huge_pages(void *array, size_t bytes);

/* The number of usable cores. A batch system or a container may allow fewer than the machine
 * has. */
size_t ql_cores(void);

/* The cgroup's limits in bytes and in cores, or INFINITY. `root` is a prefix for the paths /proc
 * and /sys. It is "" except in tests. */
double ql_group_memory(const char *root);
double ql_group_cores(const char *root);

#endif
