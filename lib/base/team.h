/* Threads that have no point left to answer help with the large products of those that have. None
 * is ever lent in a program that uses qloss.h. */
#ifndef QL_BASE_TEAM_H
#define QL_BASE_TEAM_H

#include "base/work.h"

#include <pthread.h>

bool ql_start_thread(pthread_t *thread, void *(*routine)(void *), void *context);
void ql_lend_thread(void);

/* Calls part(context, i) for each i below `count`, in any order, and side by side if there are
 * threads to spare and enough multiply-adds in all. */
void ql_share_out(size_t count, double work, void (*part)(void *context, size_t i), void *context);

#endif
