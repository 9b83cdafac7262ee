#include "run/ordered_output.h"

#include <string.h>
#include <unistd.h>

enum { REMEMBERED = 1 << 14 }; /* bytes of warnings */
enum { WINDOW = 64 };          /* batches that may wait, for each worker, behind a slow point */

int ql_collator_start(struct ql_work *work, struct ql_output *output, const struct ql_form *form,
                      size_t workers, struct ql_collator *collator)
{
    *collator = (struct ql_collator){.output = output,
                                     .form = form,
                                     .view = {.output = output, .form = form},
                                     .threaded = workers > 1,
                                     .moved = PTHREAD_COND_INITIALIZER,
                                     .size = workers > 1 ? WINDOW * workers : 1};
    collator->window = ql_alloc(work, collator->size + 1, sizeof *collator->window);
    return collator->window ? QLOSS_OK : QLOSS_ENOMEM;
}

static void end_view(struct ql_collator *collator)
{
    ql_view_end(&collator->view);
    if (collator->view.failed) {
        ql_output_message(collator->output, qloss_strerror(QLOSS_ENOMEM));
        collator->status = QL_EXIT_BAD_INPUT;
    }
}

void ql_collator_free(struct ql_collator *collator)
{
    end_view(collator);
    ql_buffer_free(&collator->said);
    for (size_t i = 0; collator->window && i <= collator->size; i++) {
        ql_buffer_free(&collator->window[i].batch.rows);
        ql_buffer_free(&collator->window[i].batch.messages);
    }
}

/* A warning is the same at whatever point it arises. */
static void drop_repeats(struct ql_collator *collator, struct ql_buffer *messages)
{
    size_t kept = 0;
    for (size_t at = 0, length = 0; at < messages->length; at += length) {
        const char *line = messages->data + at;
        length = ql_min(strcspn(line, "\n") + 1, messages->length - at);
        const bool warning = strncmp(line, "warning: ", strlen("warning: ")) == 0;
        const char *place = memmem(line, length, QL_FIRST_AT, strlen(QL_FIRST_AT));
        const size_t gist = place ? (size_t)(place - line) : length;
        if (warning && memmem(ql_buffer_text(&collator->said), collator->said.length, line, gist))
            continue;
        if (warning && collator->said.length < REMEMBERED)
            ql_append(&collator->said, line, length);
        memmove(messages->data + kept, line, length);
        kept += length;
    }
    if (messages->length > 0)
        messages->data[messages->length = kept] = '\0';
    messages->failed = messages->failed || collator->said.failed;
}

/* Under the output lock. Bad input ends the run at once, wherever other threads may be waiting. */
static void write_batch(struct ql_collator *collator, struct ql_batch *batch)
{
    struct ql_buffer header = {0};
    drop_repeats(collator, &batch->messages);
    if (!collator->begun && (batch->status < QL_EXIT_BAD_INPUT || batch->rows.length > 0)) {
        ql_write_header(collator->form, &header);
        collator->begun = true;
    }
    const bool starved = header.failed || batch->rows.failed || batch->messages.failed;
    if (collator->form->style.view) {
        ql_view_rows(&collator->view, batch->rows.data, batch->rows.length);
    } else if (!header.failed) {
        ql_output_rows(collator->output, header.data, header.length);
        ql_output_rows(collator->output, batch->rows.data, batch->rows.length);
    }
    ql_buffer_free(&header);
    if (!collator->flushed)
        ql_output_flush(collator->output);
    if (batch->messages.length > 0 || starved)
        ql_output_message(collator->output,
                          starved ? qloss_strerror(QLOSS_ENOMEM) : batch->messages.data);
    if (batch->status > collator->status || starved)
        collator->status = starved ? QL_EXIT_BAD_INPUT : batch->status;
    batch->rows.length = batch->messages.length = 0;
    batch->status = 0;

    if (collator->status == QL_EXIT_BAD_INPUT && collator->threaded) {
        end_view(collator);
        ql_output_flush(collator->output);
        _exit(collator->status);
    }
}

void ql_hand_in(struct ql_collator *collator, struct ql_batch *batch, uint64_t ticket)
{
    pthread_mutex_lock(&collator->output->lock);
    while (ticket >= collator->turn + collator->size)
        pthread_cond_wait(&collator->moved, &collator->output->lock);
    struct ql_parked *place =
        &collator->window[ticket == collator->turn ? 0 : 1 + ticket % collator->size];
    const struct ql_batch empty = place->batch;
    *place = (struct ql_parked){*batch, true};
    *batch = empty;
    for (; ticket == collator->turn && place->waiting; ticket++) {
        write_batch(collator, &place->batch);
        place->waiting = false;
        place = &collator->window[1 + ++collator->turn % collator->size];
    }
    if (collator->threaded)
        pthread_cond_broadcast(&collator->moved);
    pthread_mutex_unlock(&collator->output->lock);
}

bool ql_write_early(struct ql_collator *collator, struct ql_batch *batch, uint64_t ticket)
{
    if (ticket != collator->turn || batch->status >= QL_EXIT_BAD_INPUT)
        return false;
    pthread_mutex_lock(&collator->output->lock);
    write_batch(collator, batch);
    pthread_mutex_unlock(&collator->output->lock);
    return true;
}

void ql_await(struct ql_collator *collator, uint64_t tickets)
{
    pthread_mutex_lock(&collator->output->lock);
    while (collator->turn < tickets)
        pthread_cond_wait(&collator->moved, &collator->output->lock);
    pthread_mutex_unlock(&collator->output->lock);
}
