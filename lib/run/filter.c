/* The body of every tool's main(): it parses the options, runs the loop, and returns the exit
 * status. */
#include "run/filter.h"
#include "params/keys.h"
#include "run/loop.h"

#include <fcntl.h>
#include <gsl/gsl_errno.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Settings that belong to a whole process, and so to a tool and not to the library. */
static void prepare_process(void)
{
    gsl_set_error_handler_off();
#ifdef __GLIBC__
    /* The points of a sweep reuse each other's memory, rather than fault it in afresh. */
    const int kept = 32 << 20;
    mallopt(M_MMAP_THRESHOLD, kept);
    mallopt(M_TRIM_THRESHOLD, 2 * kept);
#endif
    /* If a standard stream is closed, /dev/null is opened read-only in its place. Otherwise the
     * next file to be opened would take its number. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
            break;
}

static int print_help_or_version(struct ql_work *work, const struct ql_tool *tool,
                                 enum ql_request request, struct ql_output *output)
{
    struct ql_buffer text = {0};
    if (request == QL_SHORT_HELP)
        ql_write_short_help(tool, &text);
    else if (request == QL_FULL_HELP)
        ql_write_full_help(tool, &text);
    else
        ql_appendf(&text, "qloss-%s %s\n", tool->name, QLOSS_VERSION);
    const int status = ql_buffer_status(work, &text);
    if (status == QLOSS_OK)
        ql_output_rows(output, text.data, text.length);
    ql_buffer_free(&text);
    return status;
}

/* Lists the keys that the operands name, each once. */
static const ql_key *find_operand_keys(int argc, char **argv, ql_key keys[KEY_COUNT])
{
    bool seen[KEY_COUNT] = {[0] = true};
    size_t count = 0;
    for (int i = 1; i < argc; i++) {
        const ql_key key =
            ql_starts_pair(argv[i]) ? ql_find_key(argv[i], strcspn(argv[i], ".= ")) : 0;
        if (!seen[key])
            keys[count++] = key;
        seen[key] = true;
    }
    keys[count] = 0;
    return keys;
}

int ql_filter(const struct ql_tool *tool, int argc, char **argv)
{
    static struct ql_output output;
    struct ql_tool own = *tool;
    struct ql_work work = {0};
    struct ql_options options;
    int exit_status = 0;
    ql_key operand_keys[KEY_COUNT];
    own.operand_keys = find_operand_keys(argc, argv, operand_keys);
    prepare_process();
    ql_output_open(&output, tool->name);
    int status = ql_parse_options(&work, &own, argc, argv, &options);
    if (status == QLOSS_OK && options.reads_stdin && isatty(STDIN_FILENO))
        ql_output_message(&output, "reading parameters from the terminal; type key=value lines and "
                                   "then Ctrl-D, or press Ctrl-C and see -h");
    if (status == QLOSS_OK)
        status = options.request != QL_RESULTS
                     ? print_help_or_version(&work, &own, options.request, &output)
                     : ql_run_points(&work, &own, &options, &output, &exit_status);
    if (status != QLOSS_OK) {
        ql_output_message(&output, *work.note ? work.note : qloss_strerror(status));
        exit_status = ql_exit_status(status);
    }
    ql_output_close(&output);
    ql_record_free(options.operands);

    ql_release(&work, NULL);
    return exit_status;
}
