/* Finds, opens and evicts the files in the cache. See file_cache.h. */
#include "model/file_cache.h"
#include "params/keys.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* How many unused files survive an eviction. A file that cannot be read again, such as a pipe, is
 * never evicted and does not count. */
enum { IDLE_KEPT = 8 };

struct key_value {
    bool given;
    double number;
    const char *text;
};

struct ql_cached_file {
    struct ql_work work; /* owns all of it */
    struct ql_cached_file *older;
    const struct ql_file_reader *reader;
    struct ql_trace_file file;          /* its name is the path */
    const struct key_value *own_values; /* one for each of reader->own_keys */
    size_t users;
    _Atomic bool rereadable;

    pthread_mutex_t lock; /* protects the members below */
    bool loaded;
    int status;
    void *contents;
};

static void discard(struct ql_cached_file *cached)
{
    cached->reader->close(cached->contents);
    pthread_mutex_destroy(&cached->lock);
    struct ql_work own = {.newest = cached->work.newest};
    ql_release(&own, NULL);
}

static void evict_idle(struct ql_trace_cache *cache)
{
    size_t idle = 0;
    for (struct ql_cached_file **link = &cache->newest; *link;) {
        struct ql_cached_file *cached = *link;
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
        struct ql_cached_file *cached = cache->newest;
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
           same_text(a->filter, b->filter) && a->shift == b->shift &&
           a->size_unit == b->size_unit && same_text(a->time_column, b->time_column) &&
           same_text(a->size_column, b->size_column);
}

static bool same_own_values(const struct ql_cached_file *cached, const struct ql_params *params)
{
    const struct key_value *value = cached->own_values;
    for (const ql_key *key = cached->reader->own_keys; *key; key++, value++) {
        if (value->given != ql_has(params, *key) || value->number != ql_value(params, *key) ||
            !same_text(value->text, ql_text(params, *key)))
            return false;
    }
    return true;
}

static const char *copy_of(struct ql_work *work, const char *text)
{
    return text ? ql_strndup(work, text, strlen(text)) : NULL;
}

/* Returns the traffic class to read `key` from. If only the background traffic has a trace, a key
 * such as filter= applies to that trace, unless filter.bg= is given. */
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

static enum ql_size_unit unit_of_sizes(const struct ql_params *params, size_t class)
{
    if (!ql_has_in(params, KEY_SIZE_UNIT, class))
        return QL_UNSTATED_SIZE_UNIT;
    return ql_is_in(params, KEY_SIZE_UNIT, class, "bit") ? QL_SIZES_IN_BITS : QL_SIZES_IN_BYTES;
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
        .size_unit = unit_of_sizes(params, class_for(params, KEY_SIZE_UNIT, class)),
        .has_unit = ql_has_in(params, KEY_TIME_UNIT, unit),
        .shift = -3 * (int)ql_value_in(params, KEY_TIME_UNIT, unit)};
}

static const struct key_value *copy_values(struct ql_work *work, const struct ql_params *params,
                                           const ql_key *keys)
{
    size_t count = 0;
    while (keys[count])
        count++;
    struct key_value *values = ql_alloc(work, count, sizeof *values);
    for (size_t i = 0; values && i < count; i++)
        values[i] = (struct key_value){ql_has(params, keys[i]), ql_value(params, keys[i]),
                                       copy_of(work, ql_text(params, keys[i]))};
    return values;
}

/* Returns an entry that is not read yet, or NULL if memory is short. */
static struct ql_cached_file *new_entry(const struct ql_params *params, struct ql_trace_file file,
                                        const struct ql_file_reader *reader)
{
    struct ql_work own = {0};
    const char **texts[] = {&file.name, &file.filter, &file.time_column, &file.size_column};
    for (size_t i = 0; i < QL_COUNT(texts); i++)
        *texts[i] = copy_of(&own, *texts[i]);
    const struct key_value *own_values = copy_values(&own, params, reader->own_keys);
    void *contents = ql_alloc(&own, 1, reader->contents_size);
    struct ql_cached_file *cached = ql_alloc(&own, 1, sizeof *cached);
    if (!cached || own.failed) {
        ql_release(&own, NULL);
        return NULL;
    }
    *cached = (struct ql_cached_file){.work = own,
                                      .reader = reader,
                                      .file = file,
                                      .own_values = own_values,
                                      .contents = contents};
    pthread_mutex_init(&cached->lock, NULL);
    return cached;
}

/* Finds or adds the file's cache entry, and marks it as in use by this thread. Releases the entry
 * that the thread last used for this traffic class. The caller must hold the cache's lock. */
static int find_or_add(const struct ql_params *params, size_t class,
                       const struct ql_file_reader *reader)
{
    const struct ql_trace_file file = read_file_keys(params, class);
    struct ql_cached_file **held = &params->traces->held[class == QL_BG];
    struct ql_trace_cache *cache = params->traces->cache;
    struct ql_cached_file *cached = cache->newest;
    while (cached && !(cached->reader == reader && same_reading(&cached->file, &file) &&
                       same_own_values(cached, params)))
        cached = cached->older;
    if (!cached) {
        const bool standard = strcmp(file.name, "-") == 0;
        if (standard && cache->stdin_taken)
            return QL_BAD_IN(params, KEY_TRACE, class,
                             "standard input is already used for the parameters or another trace; "
                             "put one of the two in a file");
        cache->stdin_taken = cache->stdin_taken || standard;
        evict_idle(cache);
        if (!(cached = new_entry(params, file, reader)))
            return QLOSS_ENOMEM;
        cached->older = cache->newest;
        cache->newest = cached;
        cache->clear = clear;
    }
    cached->users++;
    if (*held)
        (*held)->users--;
    *held = cached;
    return QLOSS_OK;
}

static void open_file(const struct ql_trace_cache *cache, bool standard, struct ql_trace_file *file)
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

static int open_and_read(const struct ql_params *params, struct ql_cached_file *cached)
{
    struct ql_trace_file file = cached->file;
    const bool standard = strcmp(file.name, "-") == 0;
    char command[32];
    snprintf(command, sizeof command, "qloss-%s -n", params->tool->name);
    open_file(params->traces->cache, standard, &file);
    if (standard)
        file.name = "stdin";
    file.command = command;
    file.fields = cached->reader->tshark_fields;
    if (file.fd < 0)
        return QL_FAIL(&cached->work, QLOSS_EINVAL, "%s: cannot open: %s", file.name,
                       strerror(errno));
    struct stat about;
    cached->rereadable = !standard && fstat(file.fd, &about) == 0 && S_ISREG(about.st_mode);
    const int status = cached->reader->read(params, &cached->work, &file, cached->contents);
    if (!standard)
        close(file.fd);
    return status;
}

int ql_get_file(const struct ql_params *params, size_t class, const struct ql_file_reader *reader,
                const void **contents)
{
    pthread_mutex_lock(&params->traces->cache->lock);
    const int found = find_or_add(params, class, reader);
    pthread_mutex_unlock(&params->traces->cache->lock);
    QL_TRY(found);
    struct ql_cached_file *cached = params->traces->held[class == QL_BG];
    pthread_mutex_lock(&cached->lock);
    if (!cached->loaded)
        cached->status = open_and_read(params, cached);
    cached->loaded = true;
    const int status = cached->status;
    if (status != QLOSS_OK)
        ql_blame(params, KEY_TRACE, class, "%s", cached->work.note);
    params->work->referral = cached->work.referral;
    pthread_mutex_unlock(&cached->lock);
    *contents = cached->contents;
    return status;
}

void ql_report_reading(const struct ql_params *params, const struct ql_trace_file *file,
                       const struct ql_messages *messages, int status)
{
    struct ql_message message;
    for (size_t offset = 0; ql_next_message(messages, &offset, &message);)
        if (status == QLOSS_OK || message.kind == QL_EXPLANATION)
            ql_warn(params->work->messages, message.kind, "%s: %s", file->name, message.text);
}

void *ql_lock_file(const struct ql_trace_handle *handle)
{
    pthread_mutex_lock(&handle->held[0]->lock);
    return handle->held[0]->contents;
}

void ql_unlock_file(const struct ql_trace_handle *handle)
{
    pthread_mutex_unlock(&handle->held[0]->lock);
}
