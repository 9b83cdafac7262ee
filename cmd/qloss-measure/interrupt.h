/* Ctrl-C while the log comes from a pipe. The first interrupt gives the command that writes the
 * log, such as ping, a second to finish. The tool then prints its result, and ends by SIGINT.
 * A second interrupt, or one that comes when no pipe is being read, stops the tool at once. */
#ifndef QL_MEASURE_INTERRUPT_H
#define QL_MEASURE_INTERRUPT_H

#include "base/lines.h"

extern const struct ql_log_source ql_interruptible_source;

/* Call this when a pipe turns out to hold no log. If an interrupt has come, the process ends. */
void ql_stop_awaiting_log(void);

#endif
