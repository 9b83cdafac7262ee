#include "run/ordered_output.h"

#include <string.h>
#include <unistd.h>

enum { REMEMBERED = 1 << 14 }; /* bytes of warnings */
enum { WINDOW = 64 };          /* batches that may wait, for each worker, behind a slow point */

int ql_ordered_output_start(struct ql_work *work, struct ql_output *output,
                            const struct ql_form *form, size_t workers,
                            struct ql_ordered_output *ordered)
{
    *ordered = (struct ql_ordered_output){.output = output,
                                          .form = form,
                                          .view = {.output = output, .form = form},
                                          .threaded = workers > 1,
                                          .moved = PTHREAD_COND_INITIALIZER,
                                          .size = workers > 1 ? WINDOW * workers : 1};
    ordered->window = ql_alloc(work, ordered->size + 1, sizeof *ordered->window);
    return ordered->window ? QLOSS_OK : QLOSS_ENOMEM;
}

static void end_view(struct ql_ordered_output *ordered)
{
    ql_view_end(&ordered->view);
    if (ordered->view.failed) {
        ql_output_message(ordered->output, qloss_strerror(QLOSS_ENOMEM));
        ordered->status = QL_EXIT_BAD_INPUT;
    }
}

void ql_ordered_output_free(struct ql_ordered_output *ordered)
{
    end_view(ordered);
    ql_buffer_free(&ordered->said);
    for (size_t i = 0; ordered->window && i <= ordered->size; i++) {
        ql_buffer_free(&ordered->window[i].batch.rows);
        ql_buffer_free(&ordered->window[i].batch.messages);
    }
}

/* A warning is the same at whatever point it arises. */
static void drop_repeats(struct ql_ordered_output *ordered, struct ql_buffer *messages)
{
    size_t kept = 0;
    for (size_t at = 0, length = 0; at < messages->length; at += length) {
        const char *line = messages->data + at;
        length = ql_min(strcspn(line, "\n") + 1, messages->length - at);
        const bool warning = strncmp(line, "warning: ", strlen("warning: ")) == 0;
        const char *place = memmem(line, length, QL_FIRST_AT, strlen(QL_FIRST_AT));
        const size_t gist = place ? (size_t)(place - line) : length;
        if (warning && memmem(ql_buffer_text(&ordered->said), ordered->said.length, line, gist))
            continue;
        if (warning && ordered->said.length < REMEMBERED)
            ql_append(&ordered->said, line, length);
        memmove(messages->data + kept, line, length);
        kept += length;
    }
    if (messages->length > 0)
        messages->data[messages->length = kept] = '\0';
    messages->failed = messages->failed || ordered->said.failed;
}

/* Under the output lock. Bad input ends the run at once, wherever other threads may be waiting. */
static void write_batch(struct ql_ordered_output *ordered, struct ql_batch *batch)
{
    struct ql_buffer header = {0};
    drop_repeats(ordered, &batch->messages);
    if (!ordered->begun && (batch->status < QL_EXIT_BAD_INPUT || batch->rows.length > 0)) {
        ql_write_header(ordered->form, &header);
        ordered->begun = true;
    }
    const bool starved = header.failed || batch->rows.failed || batch->messages.failed;
    if (ordered->form->style.view) {
        ql_view_rows(&ordered->view, batch->rows.data, batch->rows.length);
    } else if (!header.failed) {
        ql_output_rows(ordered->output, header.data, header.length);
        ql_output_rows(ordered->output, batch->rows.data, batch->rows.length);
    }
    ql_buffer_free(&header);
    if (!ordered->flushed)
        ql_output_flush(ordered->output);
    if (batch->messages.length > 0 || starved)
        ql_output_message(ordered->output,
                          starved ? qloss_strerror(QLOSS_ENOMEM) : batch->messages.data);
    if (batch->status > ordered->status || starved)
        ordered->status = starved ? QL_EXIT_BAD_INPUT : batch->status;
    batch->rows.length = batch->messages.length = 0;
    batch->status = 0;

    if (ordered->status == QL_EXIT_BAD_INPUT && ordered->threaded) {
        end_view(ordered);
        ql_output_flush(ordered->output);
        _exit(ordered->status);
    }
}

void ql_submit_batch(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence)
{
    pthread_mutex_lock(&ordered->output->lock);
    while (sequence >= ordered->turn + ordered->size)
        pthread_cond_wait(&ordered->moved, &ordered->output->lock);
    struct ql_parked *place =
        &ordered->window[sequence == ordered->turn ? 0 : 1 + sequence % ordered->size];
    const struct ql_batch empty = place->batch;
    *place = (struct ql_parked){*batch, true};
    *batch = empty;
    for (; sequence == ordered->turn && place->waiting; sequence++) {
        write_batch(ordered, &place->batch);
        place->waiting = false;
        place = &ordered->window[1 + ++ordered->turn % ordered->size];
    }
    if (ordered->threaded)
        pthread_cond_broadcast(&ordered->moved);
    pthread_mutex_unlock(&ordered->output->lock);
}

bool ql_write_early(struct ql_ordered_output *ordered, struct ql_batch *batch, uint64_t sequence)
{
    if (sequence != ordered->turn || batch->status >= QL_EXIT_BAD_INPUT)
        return false;
    pthread_mutex_lock(&ordered->output->lock);
    write_batch(ordered, batch);
    pthread_mutex_unlock(&ordered->output->lock);
    return true;
}

void ql_wait_for_output(struct ql_ordered_output *ordered, uint64_t sequences)
{
    pthread_mutex_lock(&ordered->output->lock);
    while (ordered->turn < sequences)
        pthread_cond_wait(&ordered->moved, &ordered->output->lock);
    pthread_mutex_unlock(&ordered->output->lock);
}
