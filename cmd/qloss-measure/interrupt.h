/* Ctrl-C while the log comes from a pipe. The first interrupt gives the writer a second to finish.
 * The tool then prints its result, and ends by SIGINT. Other interrupts act as in every tool. */
#ifndef QL_MEASURE_INTERRUPT_H
#define QL_MEASURE_INTERRUPT_H

#include "base/lines.h"

extern const struct ql_log_source ql_interruptible_source;

/* Call this when a pipe turns out to hold no log. If an interrupt has come, the process ends. */
void ql_stop_awaiting_log(void);

#endif
