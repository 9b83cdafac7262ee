/* Puts the batches in order, and prints them. See ordered_output.h. */
#include "run/ordered_output.h"

#include <string.h>
#include <unistd.h>

enum { REMEMBERED = 1 << 14 }; /* bytes of warnings, after which a new one may repeat */
enum { WINDOW = 64 };          /* batches that may wait, for each worker, behind a slow point */

struct ql_waiting_batch {
    struct ql_batch batch;
    bool waiting;
};

int ql_ordered_output_start(struct ql_work *work, struct ql_output *output,
                            const struct ql_table_layout *layout, size_t workers,
                            struct ql_ordered_output *ordered)
{
    *ordered = (struct ql_ordered_output){.output = output,
                                          .layout = layout,
                                          .view = {.output = output, .layout = layout},
                                          .threaded = workers > 1,
                                          .turn_changed = PTHREAD_COND_INITIALIZER,
                                          .size = workers > 1 ? WINDOW * workers : 1};
    ordered->window = ql_alloc(work, ordered->size + 1, sizeof *ordered->window);
    return ordered->window ? QLOSS_OK : QLOSS_ENOMEM;
}

static void end_view(struct ql_ordered_output *ordered)
{
    ql_view_end(&ordered->view);
    if (ordered->view.failed) {
        ql_output_message(ordered->output, qloss_strerror(QLOSS_ENOMEM));
        ordered->exit_status = QL_EXIT_BAD_INPUT;
    }
}

void ql_ordered_output_free(struct ql_ordered_output *ordered)
{
    end_view(ordered);
    ql_buffer_free(&ordered->warned);
    for (size_t i = 0; ordered->window && i <= ordered->size; i++) {
        ql_buffer_free(&ordered->window[i].batch.rows);
        ql_buffer_free(&ordered->window[i].batch.messages.bytes);
    }
}

/* Returns true the first time that it sees a text. */
static bool is_new_warning(struct ql_buffer *warned, const char *text)
{
    const size_t size = strlen(text) + 1;
    for (size_t at = 0; at < warned->length; at += strlen(warned->data + at) + 1)
        if (strcmp(warned->data + at, text) == 0)
            return false;
    if (warned->length < REMEMBERED)
        ql_append(warned, text, size);
    return true;
}

/* Returns false if there is no memory. */
static bool write_messages(struct ql_ordered_output *ordered, const struct ql_messages *messages)
{
    struct ql_buffer lines = {0};
    struct ql_message message;
    for (size_t offset = 0; ql_next_message(messages, &offset, &message);) {
        if (message.kind == QL_EXPLANATION && !ordered->layout->style.explains)
            continue;
        if (message.kind != QL_ERROR && !is_new_warning(&ordered->warned, message.text))
            continue;
        if (message.kind == QL_ERROR || message.kind == QL_EXPLANATION)
            ql_appendf(&lines, "%s\n", message.text);
        else if (*message.point)
            ql_appendf(&lines, "warning: %s (first at %s)\n", message.text, message.point);
        else
            ql_appendf(&lines, "warning: %s\n", message.text);
    }
    const bool complete = !lines.failed && !messages->bytes.failed && !ordered->warned.failed;
    if (complete && lines.length > 0)
        ql_output_message(ordered->output, lines.data);
    ql_buffer_free(&lines);
    return complete;
}

/* Returns false if there is no memory. Bad input before the first row leaves the output empty. */
static bool write_rows(struct ql_ordered_output *ordered, const struct ql_batch *batch)
{
    struct ql_buffer header = {0};
    if (!ordered->header_written &&
        (batch->exit_status < QL_EXIT_BAD_INPUT || batch->rows.length > 0)) {
        ql_write_header(ordered->layout, &header);
        ordered->header_written = true;
    }
    const bool complete = !header.failed && !batch->rows.failed;
    if (ordered->layout->style.view) {
        ql_view_rows(&ordered->view, batch->rows.data, batch->rows.length);
    } else if (!header.failed) {
        ql_output_rows(ordered->output, header.data, header.length);
        ql_output_rows(ordered->output, batch->rows.data, batch->rows.length);
    }
    ql_buffer_free(&header);
    if (!ordered->flushed_by_timer)
        ql_output_flush(ordered->output);
    return complete;
}

/* Prints the batch and empties it. The caller holds the output's lock. */
static void write_batch(struct ql_ordered_output *ordered, struct ql_batch *batch)
{
    if (!write_rows(ordered, batch) || !write_messages(ordered, &batch->messages)) {
        ql_output_message(ordered->output, qloss_strerror(QLOSS_ENOMEM));
        ordered->exit_status = QL_EXIT_BAD_INPUT;
    }
    if (batch->exit_status > ordered->exit_status)
        ordered->exit_status = batch->exit_status;
    batch->rows.length = 0;
    ql_clear_messages(&batch->messages);
    batch->exit_status = 0;

    /* Bad input ends the run at once. Other threads may be solving, or waiting for input. */
    if (ordered->exit_status == QL_EXIT_BAD_INPUT && ordered->threaded) {
        end_view(ordered);
        ql_output_flush(ordered->output);
        ql_exit_now(ordered->exit_status);
    }
}

void ql_submit_batch(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence)
{
    pthread_mutex_lock(&ordered->output->lock);
    while (sequence >= ordered->turn + ordered->size)
        pthread_cond_wait(&ordered->turn_changed, &ordered->output->lock);
    struct ql_waiting_batch *place =
        &ordered->window[sequence == ordered->turn ? 0 : 1 + sequence % ordered->size];
    const struct ql_batch empty = place->batch;
    *place = (struct ql_waiting_batch){*batch, true};
    *batch = empty;
    for (; sequence == ordered->turn && place->waiting; sequence++) {
        write_batch(ordered, &place->batch);
        place->waiting = false;
        place = &ordered->window[1 + ++ordered->turn % ordered->size];
    }
    if (ordered->threaded)
        pthread_cond_broadcast(&ordered->turn_changed);
    pthread_mutex_unlock(&ordered->output->lock);
}

bool ql_write_early(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence)
{
    if (sequence != ordered->turn || batch->exit_status >= QL_EXIT_BAD_INPUT)
        return false;
    pthread_mutex_lock(&ordered->output->lock);
    write_batch(ordered, batch);
    pthread_mutex_unlock(&ordered->output->lock);
    return true;
}

void ql_wait_for_output(struct ql_ordered_output *ordered, uint64_t batches)
{
    pthread_mutex_lock(&ordered->output->lock);
    while (ordered->turn < batches)
        pthread_cond_wait(&ordered->turn_changed, &ordered->output->lock);
    pthread_mutex_unlock(&ordered->output->lock);
}
