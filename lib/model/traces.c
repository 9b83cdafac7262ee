/* Finds, reads and evicts the traces in the cache. See traces.h. */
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

struct ql_cached_trace {
    struct ql_work work; /* owns all of it */
    struct ql_cached_trace *older;
    struct ql_trace_file file; /* its name is the path */
    size_t users;
    _Atomic bool rereadable;

    pthread_mutex_t lock; /* over the rest */
    bool loaded;
    int status;
    struct ql_trace trace;
    struct ql_flows *flows; /* in its place, for a log of losses */
    struct ql_trace_notes notes;
};

static void discard(struct ql_cached_trace *cached)
{
    ql_trace_close(&cached->trace);
    if (cached->flows)
        ql_flows_free(cached->flows);
    pthread_mutex_destroy(&cached->lock);
    struct ql_work own = {.newest = cached->work.newest};
    ql_release(&own, NULL);
}

static void evict_idle(struct ql_trace_cache *cache)
{
    size_t idle = 0;
    for (struct ql_cached_trace **link = &cache->newest; *link;) {
        struct ql_cached_trace *cached = *link;
        if (cached->users == 0 && cached->rereadable && ++idle > IDLE_KEPT) {
            *link = cached->older;
            discard(cached);
        } else {
            link = &cached->older;
        }
    }
}

static void clear(struct ql_trace_cache *cache)
{
    while (cache->newest) {
        struct ql_cached_trace *cached = cache->newest;
        cache->newest = cached->older;
        discard(cached);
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
static size_t class_for(const struct ql_params *params, ql_key key, size_t class)
{
    return ql_has_in(params, key, class) || ql_has(params, KEY_TRACE) ? class : 0;
}

static enum ql_times kind_of_times(const struct ql_params *params, size_t class)
{
    if (ql_is_in(params, KEY_TIMES, class, "stamps"))
        return QL_STAMPS;
    return ql_is_in(params, KEY_TIMES, class, "gaps") ? QL_GAPS : QL_EITHER;
}

static struct ql_trace_file read_file_keys(const struct ql_params *params, size_t class)
{

    const size_t unit = class_for(params, KEY_TIME_UNIT, class);
    return (struct ql_trace_file){
        .name = ql_text_in(params, KEY_TRACE, class),
        .filter = ql_text_in(params, KEY_FILTER, class_for(params, KEY_FILTER, class)),
        .times = kind_of_times(params, class_for(params, KEY_TIMES, class)),
        .time_column =
            ql_text_in(params, KEY_TIME_COLUMN, class_for(params, KEY_TIME_COLUMN, class)),
        .size_column =
            ql_text_in(params, KEY_SIZE_COLUMN, class_for(params, KEY_SIZE_COLUMN, class)),
        .seq_column = ql_text(params, KEY_SEQ_COLUMN),
        .status_column = ql_text(params, KEY_STATUS_COLUMN),
        .rtt_column = ql_text(params, KEY_RTT_COLUMN),
        .status_ok = ql_text(params, KEY_STATUS_OK),
        .has_rtt_unit = ql_has(params, KEY_RTT_UNIT),
        .rtt_shift = -3 * (int)ql_value(params, KEY_RTT_UNIT),
        .clock = ql_value(params, KEY_CLOCK),
        .has_unit = ql_has_in(params, KEY_TIME_UNIT, unit),
        .shift = -3 * (int)ql_value_in(params, KEY_TIME_UNIT, unit)};
}

static int find_or_add(const struct ql_params *params, size_t class)
{
    struct ql_trace_file file = read_file_keys(params, class);
    struct ql_cached_trace **held = &params->traces->held[class == QL_BG];
    const char *path = file.name;
    struct ql_trace_cache *cache = params->traces->cache;
    struct ql_cached_trace *cached = cache->newest;
    while (cached && !same_reading(&cached->file, &file))
        cached = cached->older;
    if (!cached) {
        if (strcmp(path, "-") == 0 && cache->stdin_taken)
            return QL_BAD_IN(params, KEY_TRACE, class,
                             "standard input is already used for the parameters or another trace; "
                             "put one of the two in a file");
        cache->stdin_taken = cache->stdin_taken || strcmp(path, "-") == 0;
        evict_idle(cache);
        struct ql_work own = {0};
        const char **texts[] = {&file.name,        &file.filter,     &file.time_column,
                                &file.size_column, &file.seq_column, &file.status_column,
                                &file.rtt_column,  &file.status_ok};
        for (size_t i = 0; i < QL_COUNT(texts); i++)
            *texts[i] = copy_of(&own, *texts[i]);
        if (!(cached = ql_alloc(&own, 1, sizeof *cached))) {
            ql_release(&own, NULL);
            return QLOSS_ENOMEM;
        }
        *cached = (struct ql_cached_trace){.work = own, .older = cache->newest, .file = file};
        cached->notes = (struct ql_trace_notes){.trace = &cached->trace, .memory = &cached->work};
        pthread_mutex_init(&cached->lock, NULL);
        cache->newest = cached;
        cache->clear = clear;
    }
    cached->users++;
    if (*held)
        (*held)->users--;
    *held = cached;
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

static int load(const struct ql_params *params, struct ql_cached_trace *cached, bool is_log)
{
    if (is_log && !(cached->flows = ql_alloc(&cached->work, 1, sizeof *cached->flows)))
        return QLOSS_ENOMEM;
    struct ql_trace_file file = cached->file;
    const bool standard = strcmp(file.name, "-") == 0;
    char command[32];
    snprintf(command, sizeof command, "qloss-%s -n", params->tool->name);
    open_trace(params->traces->cache, standard, &file);
    if (standard)
        file.name = "stdin";
    file.command = command;
    file.fields =
        is_log ? " -o rtp.heuristic_rtp:TRUE -Y rtp -T fields -E header=y -e rtp.ssrc -e rtp.seq "
                 "-e ip.src -e ip.dst -e frame.time_epoch -e rtp.timestamp"
               : " -T fields -e frame.time_epoch -e frame.len";
    if (file.fd < 0)
        return QL_FAIL(&cached->work, QLOSS_EINVAL, "%s: cannot open: %s", file.name,
                       strerror(errno));
    struct stat status;
    cached->rereadable = !standard && fstat(file.fd, &status) == 0 && S_ISREG(status.st_mode);
    const int loaded = is_log ? ql_log_load(&cached->work, &file, cached->flows)
                              : ql_trace_load(&cached->work, &file, &cached->trace);
    if (!standard)
        close(file.fd);
    QL_TRY(loaded);
    struct ql_messages *messages = params->work->messages;
    ql_warn_of_file(messages, file.name,
                    is_log ? &cached->flows->warnings : &cached->trace.warnings);
    if (cached->trace.mostly_tcp)
        ql_warn(messages, QL_OF_INPUT,
                "%s: most of the bytes are TCP, which slows down after a loss, but a trace does "
                "not; with another buffer size or link rate, the loss can be wrong by a factor of "
                "100; model the traffic with qloss-sim tcp=",
                file.name);
    return QLOSS_OK;
}

static int find_and_load(const struct ql_params *params, size_t class, bool is_log)
{
    pthread_mutex_lock(&params->traces->cache->lock);
    const int found = find_or_add(params, class);
    pthread_mutex_unlock(&params->traces->cache->lock);
    QL_TRY(found);
    struct ql_cached_trace *cached = params->traces->held[class == QL_BG];
    pthread_mutex_lock(&cached->lock);
    if (!cached->loaded)
        cached->status = load(params, cached, is_log);
    cached->loaded = true;
    const int status = cached->status;
    if (status != QLOSS_OK)
        ql_blame(params, KEY_TRACE, class, "%s", cached->work.note);
    params->work->referral = cached->work.referral;
    pthread_mutex_unlock(&cached->lock);
    return status;
}

int ql_get_trace(const struct ql_params *params, size_t class, const struct ql_trace **trace)
{
    QL_TRY(find_and_load(params, class, false));
    *trace = &params->traces->held[class == QL_BG]->trace;
    return QLOSS_OK;
}

int ql_get_log(const struct ql_params *params, const struct ql_flows **flows)
{
    QL_TRY(find_and_load(params, 0, true));
    *flows = params->traces->held[0]->flows;
    return QLOSS_OK;
}

int ql_refuse_stray(const struct ql_params *params, size_t class, const struct ql_trace *trace)
{
    return trace->stray ? QL_BAD_IN(params, KEY_TRACE, class,
                                    "the timestamp on line %zu is so far from the others that it "
                                    "would distort the mean rate; remove that line, or give "
                                    "times=stamps if the timestamp is correct",
                                    trace->stray)
                        : QLOSS_OK;
}

struct ql_trace_notes *ql_lock_trace_notes(const struct ql_trace_handle *handle)
{
    pthread_mutex_lock(&handle->held[0]->lock);
    return &handle->held[0]->notes;
}

void ql_unlock_trace_notes(const struct ql_trace_handle *handle)
{
    pthread_mutex_unlock(&handle->held[0]->lock);
}
