#include "model/traces.h"
#include "log/log.h"
#include "params/keys.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { IDLE_KEPT = 8 }; /* traces in files that no point is using */

struct kept_fit {
    struct kept_fit *older;
    struct ql_trace_fit how;
    struct ql_fitted fitted;
};

struct ql_kept_trace {
    struct ql_work work; /* owns all of it */
    struct ql_kept_trace *older;
    struct ql_trace_file file; /* its name is the path */
    size_t users;
    _Atomic bool rereadable;

    pthread_mutex_t lock; /* over the rest */
    bool loaded;
    int status;
    struct ql_trace trace;
    struct ql_flows *flows; /* in its place, for a log of losses */
    struct kept_fit *fits;
};

static void discard(struct ql_kept_trace *kept)
{
    ql_trace_close(&kept->trace);
    if (kept->flows)
        ql_flows_free(kept->flows);
    pthread_mutex_destroy(&kept->lock);
    struct ql_work own = {.newest = kept->work.newest};
    ql_release(&own, NULL);
}

static void discard_idle(struct ql_trace_cache *cache)
{
    size_t idle = 0;
    for (struct ql_kept_trace **link = &cache->newest; *link;) {
        struct ql_kept_trace *kept = *link;
        if (kept->users == 0 && kept->rereadable && ++idle > IDLE_KEPT) {
            *link = kept->older;
            discard(kept);
        } else {
            link = &kept->older;
        }
    }
}

static void clear(struct ql_trace_cache *cache)
{
    while (cache->newest) {
        struct ql_kept_trace *kept = cache->newest;
        cache->newest = kept->older;
        discard(kept);
    }
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_reading(const struct ql_trace_file *a, const struct ql_trace_file *b)
{
    return same_text(a->name, b->name) && a->times == b->times && a->has_unit == b->has_unit &&
           same_text(a->filter, b->filter) && a->shift == b->shift && a->clock == b->clock &&
           same_text(a->time_column, b->time_column) && same_text(a->size_column, b->size_column) &&
           same_text(a->seq_column, b->seq_column) &&
           same_text(a->status_column, b->status_column) &&
           same_text(a->rtt_column, b->rtt_column) && same_text(a->status_ok, b->status_ok) &&
           a->has_rtt_unit == b->has_rtt_unit && a->rtt_shift == b->rtt_shift;
}

static const char *copy_of(struct ql_work *work, const char *text)
{
    return text ? ql_strndup(work, text, strlen(text)) : NULL;
}

/* With no trace in the flow, the background's may be described without .bg. */
static size_t class_for(const struct ql_point *point, ql_key key, size_t class)
{
    return ql_has_in(point, key, class) || ql_has(point, KEY_TRACE) ? class : 0;
}

static struct ql_trace_file described(const struct ql_point *point, size_t class)
{
    const size_t times = class_for(point, KEY_TIMES, class);
    const size_t unit = class_for(point, KEY_TIME_UNIT, class);
    return (struct ql_trace_file){
        .name = ql_text_in(point, KEY_TRACE, class),
        .filter = ql_text_in(point, KEY_FILTER, class_for(point, KEY_FILTER, class)),
        .times = ql_is_in(point, KEY_TIMES, times, "stamps") ? QL_STAMPS
                 : ql_is_in(point, KEY_TIMES, times, "gaps") ? QL_GAPS
                                                             : QL_EITHER,
        .time_column = ql_text_in(point, KEY_TIME_COLUMN, class_for(point, KEY_TIME_COLUMN, class)),
        .size_column = ql_text_in(point, KEY_SIZE_COLUMN, class_for(point, KEY_SIZE_COLUMN, class)),
        .seq_column = ql_text(point, KEY_SEQ_COLUMN),
        .status_column = ql_text(point, KEY_STATUS_COLUMN),
        .rtt_column = ql_text(point, KEY_RTT_COLUMN),
        .status_ok = ql_text(point, KEY_STATUS_OK),
        .has_rtt_unit = ql_has(point, KEY_RTT_UNIT),
        .rtt_shift = -3 * (int)ql_value(point, KEY_RTT_UNIT),
        .clock = ql_value(point, KEY_CLOCK),
        .has_unit = ql_has_in(point, KEY_TIME_UNIT, unit),
        .shift = -3 * (int)ql_value_in(point, KEY_TIME_UNIT, unit)};
}

static int find(struct ql_point *point, size_t class)
{
    struct ql_trace_file file = described(point, class);
    struct ql_kept_trace **held = &point->files->held[class == QL_BG];
    const char *path = file.name;
    struct ql_trace_cache *cache = point->files->cache;
    struct ql_kept_trace *kept = cache->newest;
    while (kept && !same_reading(&kept->file, &file))
        kept = kept->older;
    if (!kept) {
        if (strcmp(path, "-") == 0 && cache->stdin_taken)
            return QL_BAD_IN(
                point, KEY_TRACE, class,
                "standard input is already read for something else; put one of the two in a file");
        cache->stdin_taken = cache->stdin_taken || strcmp(path, "-") == 0;
        discard_idle(cache);
        struct ql_work own = {0};
        const char **texts[] = {&file.name,        &file.filter,     &file.time_column,
                                &file.size_column, &file.seq_column, &file.status_column,
                                &file.rtt_column,  &file.status_ok};
        for (size_t i = 0; i < QL_COUNT(texts); i++)
            *texts[i] = copy_of(&own, *texts[i]);
        if (!(kept = ql_alloc(&own, 1, sizeof *kept))) {
            ql_release(&own, NULL);
            return QLOSS_ENOMEM;
        }
        *kept = (struct ql_kept_trace){.work = own, .older = cache->newest, .file = file};
        pthread_mutex_init(&kept->lock, NULL);
        cache->newest = kept;
        cache->clear = clear;
    }
    kept->users++;
    if (*held)
        (*held)->users--;
    *held = kept;
    return QLOSS_OK;
}

static void open_trace(const struct ql_trace_cache *cache, bool standard,
                       struct ql_trace_file *file)
{
    for (size_t i = 0; i < cache->given_count; i++) {
        const struct ql_input *input = &cache->given[i];
        if (input->fd >= 0 && (standard ? input->standard : strcmp(input->name, file->name) == 0)) {
            file->fd = standard ? input->fd : dup(input->fd);
            file->peeked = input->peeked;
            return;
        }
    }
    file->fd = standard ? STDIN_FILENO : open(file->name, O_RDONLY);
}

static int load(struct ql_point *point, struct ql_kept_trace *kept, bool log)
{
    if (log && !(kept->flows = ql_alloc(&kept->work, 1, sizeof *kept->flows)))
        return QLOSS_ENOMEM;
    struct ql_trace_file file = kept->file;
    const bool standard = strcmp(file.name, "-") == 0;
    char command[32];
    snprintf(command, sizeof command, "qloss-%s -n", point->form->tool->name);
    open_trace(point->files->cache, standard, &file);
    file.name = standard ? "stdin" : file.name;
    file.command = command;
    file.fields =
        log ? " -o rtp.heuristic_rtp:TRUE -Y rtp -T fields -E header=y -e rtp.ssrc -e rtp.seq "
              "-e ip.src -e ip.dst -e frame.time_epoch -e rtp.timestamp"
            : " -T fields -e frame.time_epoch -e frame.len";
    if (file.fd < 0)
        return QL_FAIL(&kept->work, QLOSS_EINVAL, "%s: cannot open: %s", file.name,
                       strerror(errno));
    struct stat status;
    kept->rereadable = !standard && fstat(file.fd, &status) == 0 && S_ISREG(status.st_mode);
    const int loaded = log ? ql_log_load(&kept->work, &file, kept->flows)
                           : ql_trace_load(&kept->work, &file, &kept->trace);
    if (!standard)
        close(file.fd);
    QL_TRY(loaded);
    struct ql_buffer *messages = &point->batch.messages;
    struct ql_message message;
    for (size_t at = 0;
         ql_next_message(log ? &kept->flows->warnings : &kept->trace.warnings, &at, &message);)
        ql_appendf(messages, "warning: %s: %s\n", file.name, message.text);
    if (kept->trace.mostly_tcp)
        ql_appendf(
            messages,
            "warning: %s: most of its bytes are TCP, which slows down when it loses, so at another "
            "buffer or rate the loss can be 100 times off; model it with qloss-sim tcp=\n",
            file.name);
    return QLOSS_OK;
}

static int hold(struct ql_point *point, size_t class, bool log)
{
    pthread_mutex_lock(&point->files->cache->lock);
    const int found = find(point, class);
    pthread_mutex_unlock(&point->files->cache->lock);
    QL_TRY(found);
    struct ql_kept_trace *kept = point->files->held[class == QL_BG];
    pthread_mutex_lock(&kept->lock);
    if (!kept->loaded)
        kept->status = load(point, kept, log);
    kept->loaded = true;
    const int status = kept->status;
    if (status != QLOSS_OK)
        ql_blame(point, KEY_TRACE, class, "%s", kept->work.note);
    point->work.referral = kept->work.referral;
    pthread_mutex_unlock(&kept->lock);
    return status;
}

int ql_point_trace(struct ql_point *point, size_t class, const struct ql_trace **trace)
{
    QL_TRY(hold(point, class, false));
    *trace = &point->files->held[class == QL_BG]->trace;
    return QLOSS_OK;
}

int ql_point_log(struct ql_point *point, const struct ql_flows **flows)
{
    QL_TRY(hold(point, 0, true));
    *flows = point->files->held[0]->flows;
    return QLOSS_OK;
}

int ql_refuse_stray(struct ql_point *point, size_t class, const struct ql_trace *trace)
{
    return trace->stray
               ? QL_BAD_IN(point, KEY_TRACE, class,
                           "the stamp on line %zu lies so far from the rest that it would set "
                           "the mean rate; remove it, or write times=stamps if it is right",
                           trace->stray)
               : QLOSS_OK;
}

static int fit(struct ql_point *point, struct ql_kept_trace *kept, struct kept_fit *entry)
{
    struct ql_fitted *fitted = &entry->fitted;
    const struct ql_trace_fit how = entry->how;
    QL_TRY(how.fit(&point->work, &kept->trace, &how, fitted));
    const size_t n = fitted->phases;
    double *rates = ql_doubles(&kept->work, n * (2 * n + 1));
    struct kept_fit *copy = ql_alloc(&kept->work, 1, sizeof *copy);
    if (!copy)
        return QLOSS_ENOMEM;
    fitted->rates = memcpy(rates, fitted->rates, n * sizeof *rates);
    fitted->Q = memcpy(rates + n, fitted->Q, n * n * sizeof *rates);
    fitted->D1 = fitted->D1 ? memcpy(rates + n + n * n, fitted->D1, n * n * sizeof *rates) : NULL;
    *copy = *entry;
    kept->fits = copy;
    return QLOSS_OK;
}

int ql_point_trace_fit(struct ql_point *point, const struct ql_trace_fit *how,
                       struct ql_fitted *fitted)
{
    struct ql_kept_trace *kept = point->files->held[0];
    pthread_mutex_lock(&kept->lock);
    struct kept_fit fresh = {.older = kept->fits, .how = *how};
    const struct kept_fit *entry = kept->fits;
    while (entry && (entry->how.fit != how->fit || entry->how.phases != how->phases ||
                     entry->how.sized != how->sized || entry->how.framing != how->framing))
        entry = entry->older;
    const int status = entry ? QLOSS_OK : fit(point, kept, &fresh);
    *fitted = entry ? entry->fitted : fresh.fitted;
    pthread_mutex_unlock(&kept->lock);
    return status;
}
