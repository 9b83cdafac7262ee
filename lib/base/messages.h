/* A list of warnings and errors for the user. Every part of qloss warns through ql_warn(), and none
 * prints. run/ordered_output.c prints the messages, and prints each warning only once in a run. */
#ifndef QL_BASE_MESSAGES_H
#define QL_BASE_MESSAGES_H

#include "base/buffer.h"

enum ql_message_kind {
    /* A warning about the input as it was given, such as a file or a column. */
    QL_OF_INPUT,
    /* A warning about the values of the parameters. It is dropped if those values were only a
     * trial, as in a search. */
    QL_OF_VALUES,
    /* The same, but the warning also names the first point of the sweep that caused it. */
    QL_OF_POINT,
    /* A notice about the run itself, such as that it will be slow. */
    QL_OF_RUN,
    /* One line on how an input was read. It is no warning, and is printed only with -v. */
    QL_EXPLANATION,
    QL_ERROR
};

/* Zero it to start. Free it with ql_buffer_free(&list.bytes). */
struct ql_messages {
    struct ql_buffer bytes; /* for each message: its kind, its text, a NUL, its point, a NUL */
    unsigned open_trials;   /* see ql_begin_trial() */
};

struct ql_message {
    enum ql_message_kind kind;
    const char *text;
    const char *point; /* the parameters at which it arose, or "" */
};

/* Adds a warning. The list may be NULL, which discards the warning. */
void ql_warn(struct ql_messages *list, enum ql_message_kind kind, const char *format, ...)
    QL_PRINTF(3, 4);

void ql_add_message(struct ql_messages *list, const struct ql_message *message);

/* Gives the message at *offset, and advances *offset. Start with 0. Returns false at the end. */
bool ql_next_message(const struct ql_messages *list, size_t *offset, struct ql_message *message);

/* Copies the warnings of a file's reader, and puts the file's name before each. */
void ql_warn_of_file(struct ql_messages *list, const char *name, const struct ql_messages *from);

/* Between these two calls the values of the parameters are only a trial, so the list drops the
 * warnings about them. Trials may nest. */
static inline void ql_begin_trial(struct ql_messages *list)
{
    list->open_trials++;
}

static inline void ql_end_trial(struct ql_messages *list)
{
    list->open_trials--;
}

static inline void ql_clear_messages(struct ql_messages *list)
{
    list->bytes.length = 0;
}

#endif
