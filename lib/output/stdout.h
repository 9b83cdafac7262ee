/* The only code that writes to standard output and standard error. The output always ends with a
 * whole row, because an interrupt waits for the current row. A failed write ends the process with
 * status 1. A closed pipe ends it with no message. The files of run/ and the terminal view call
 * this. */
#ifndef QL_OUTPUT_STDOUT_H
#define QL_OUTPUT_STDOUT_H

#include "base/work.h"

#include <pthread.h>

/* Whoever calls these from several threads holds `lock`. */
struct ql_output {
    const char *tool;
    pthread_mutex_t lock;
    char rows[1 << 16];
    size_t length;
    bool pipe;
    bool progress_shown;
};

/* Also takes over the signals that end a process. */
void ql_output_open(struct ql_output *output, const char *tool);

/* For a caller that holds finished rows back. From now on, a signal that would end the process only
 * makes ql_is_interrupted() true. The caller then writes its rows, and calls ql_output_close(),
 * which ends the process. After five seconds, the process ends anyway. */
void ql_defer_interrupts(void);
bool ql_is_interrupted(void);

/* Makes ql_output_close() and ql_exit_now() end the process by this signal. A signal handler may
 * call it. */
void ql_end_later_by(int number);
_Noreturn void ql_exit_now(int status);

/* The text is whole rows. */
void ql_output_rows(struct ql_output *output, const char *text, size_t length);
void ql_output_flush(struct ql_output *output);

/* Writes each line of the text to standard error after the tool's name, and after earlier rows. */
void ql_output_message(struct ql_output *output, const char *text);

/* The width in COLUMNS; or else that of the terminal on that descriptor; or else 80. */
size_t ql_terminal_width(int descriptor);

/* Whether TERM says that the terminal knows no escape codes. */
bool ql_is_dumb_terminal(void);

/* Shows a line on standard error, until the next thing is written. */
void ql_output_progress(struct ql_output *output, const char *text);

void ql_output_close(struct ql_output *output);

/* A clock that never steps back. */
double ql_seconds(void);

#endif
