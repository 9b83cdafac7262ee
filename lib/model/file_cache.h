/* The cache of the files that trace= names. Each file is read once, however many points and threads
 * use it. The cache does not know what a file holds: the caller gives the reader. */
#ifndef QL_MODEL_FILE_CACHE_H
#define QL_MODEL_FILE_CACHE_H

#include "capture/file.h"
#include "params/input.h"
#include "params/params.h"

#include <pthread.h>

struct ql_cached_file;

/* run/loop.c makes one for the run. */
struct ql_trace_cache {
    pthread_mutex_t lock;
    struct ql_cached_file *newest;
    bool stdin_taken; /* standard input is already read, for parameters or for a trace */

    /* The files that were given without trace=. One from a pipe is open, and partly read. */
    const struct ql_input *given;
    size_t given_count;

    /* Frees the cache; NULL while it is empty. The call is indirect so that the tools that read no
     * such file do not link the cache. */
    void (*clear)(struct ql_trace_cache *cache);
};

/* One thread's use of the cache. The files that it holds cannot be evicted. */
struct ql_trace_handle {
    struct ql_trace_cache *cache;
    struct ql_cached_file *held[2]; /* the last used for the flow, and for the background */
};

/* Reads one kind of file into a structure of its own, the contents. */
struct ql_file_reader {
    size_t contents_size;

    /* The keys that change how the file is read, other than those of struct ql_trace_file.
     * KEY_NONE ends the list. A file is read again for other values of these keys. */
    const ql_key *own_keys;

    const char *tshark_fields; /* the tshark options that print what `read` needs */

    /* The contents start as zeros. `memory` lives as long as they do, and receives the cause of a
     * failure. `close` is called whether or not `read` succeeded. */
    int (*read)(const struct ql_params *params, struct ql_work *memory,
                const struct ql_trace_file *file, void *contents);
    void (*close)(void *contents);
};

/* Gives the contents of the file that the keys of class 0 or QL_BG name, and reads it if it is not
 * cached. The contents stay valid for the whole point. */
int ql_get_file(const struct ql_params *params, size_t class, const struct ql_file_reader *reader,
                const void **contents);

/* For a reader's `read`: passes on its messages about the file. If the reading failed, only the
 * explanations are passed on. */
void ql_report_reading(const struct ql_params *params, const struct ql_trace_file *file,
                       const struct ql_messages *messages, int status);

/* Gives the contents of the flow's file for a change, after ql_get_file(). Other threads that want
 * that file wait until it is unlocked. */
void *ql_lock_file(const struct ql_trace_handle *handle);
void ql_unlock_file(const struct ql_trace_handle *handle);

#endif
