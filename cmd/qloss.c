/* Lists the tools, and runs one. */
#include "qloss.h"
#include "base/words.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static const struct {
    const char *heading, *name, *purpose;
} TOOLS[] = {
    {"From a capture or a log", "measure", "Measure the loss in a ping log or an RTP capture."},
    {NULL, "sim", "Replay a capture through a buffer, or simulate TCP or bursts."},
    {NULL, "fit", "Fit a Markov model to a capture or to measured loss."},
    {"From a model of the traffic", "mm1k",
     "Loss of random (Poisson) traffic; also Erlang B and C."},
    {NULL, "mmpp", "Loss and delay of bursty traffic, and the buffer that it needs."},
    {NULL, "fluid", "How many voice calls fit on a link (fluid model)."},
    {NULL, "mmdp-bounds", "Lower and upper bounds on the loss in the fluid model."},
    {NULL, "slotted", "Loss on a link that sends one packet in each time slot."},
    {NULL, "renewal", "A rough estimate of the loss over one or more hops."},
    {"From a loss rate, or another tool's output", "gilbert",
     "Bursty loss (the Gilbert-Elliott model), as in netem."},
    {NULL, "indep", "Independent loss, and how far other losses are from it."},
    {NULL, "fec", "The loss that remains after FEC, and how much FEC is needed."},
    {NULL, "arq", "The loss that remains after retransmission, as in SRT."},
    {NULL, "mos", "The quality of a voice call, as a mean opinion score (MOS)."},
};
enum { COUNT = sizeof TOOLS / sizeof *TOOLS };

static int finish(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return 0;
    fprintf(stderr, "qloss: cannot write: %s\n", strerror(errno));
    return 1;
}

static int list(void)
{
    puts("Measures and predicts packet loss. Each job has its own tool.\n"
         "\n"
         "examples:\n"
         "  qloss measure ping.log                       # the loss in a ping log\n"
         "  qloss sim uplink.pcap link=4M buffer=32KiB   # a capture's loss in a buffer\n"
         "\n"
         "usage: qloss TOOL [options] [key=value ...] [file ...]");
    for (size_t i = 0; i < COUNT; i++) {
        if (TOOLS[i].heading)
            printf("\n%s:\n", TOOLS[i].heading);
        printf("  %-13s%s\n", TOOLS[i].name, TOOLS[i].purpose);
    }
    puts("\nFor a tool's examples, run: qloss TOOL -h. For all its keys: qloss TOOL --help\n"
         "For a tutorial, run: man 7 qloss");
    return finish();
}

/* Looks in this program's own directory before PATH, because a tool there has the same version. */
static int run(char **argv)
{
    char name[32];
    char path[4096] = "";
    snprintf(name, sizeof name, "qloss-%s", argv[0]);
    argv[0] = name;
    char *slash = readlink("/proc/self/exe", path, sizeof path - sizeof name - 1) > 0
                      ? strrchr(path, '/')
                      : NULL;
    if (slash) {
        snprintf(slash + 1, sizeof name, "%s", name);
        execv(path, argv);
    }
    execvp(name, argv);
    fprintf(stderr, "qloss: cannot run %s: %s\n", name, strerror(errno));
    return 2;
}

/* The tool whose name is nearest to the word, or NULL if none is near. */
static const char *nearest_tool(const char *word)
{
    if (ql_match(word, "qloss-"))
        word += strlen("qloss-");
    const size_t length = strlen(word);
    const char *nearest = NULL;
    size_t fewest_edits = length > 4 ? 3 : 2;
    for (size_t i = 0; i < COUNT; i++) {
        const char *name = TOOLS[i].name;
        size_t edits = ql_edit_distance(word, name);

        /* One begins the other, as in mmdp or simulate. */
        if (length > 2 && strncasecmp(word, name, ql_min(length, strlen(name))) == 0)
            edits = 0;
        if (edits < fewest_edits) {
            nearest = name;
            fewest_edits = edits;
        }
    }
    return nearest;
}

/* Like the tools' messages, this leaves out control characters, since a terminal might act on them.
 */
static int refuse_unknown_tool(const char *word)
{
    fputs("qloss: there is no tool named ", stderr);
    for (const char *c = word; *c; c += ql_max(ql_printable(c), 1))
        fwrite(c, 1, ql_printable(c), stderr);
    const char *nearest = nearest_tool(word);
    if (nearest)
        fprintf(stderr, "; did you mean qloss %s?\n", nearest);
    else
        fputs("; run qloss with no arguments to list the tools\n", stderr);
    return 2;
}

int main(int argc, char **argv)
{
    char help[] = "--help";
    if (argc == 3 && strcmp(argv[1], "help") == 0) {
        argv[1] = argv[2];
        argv[2] = help;
    }
    const char *word = argc > 1 ? argv[1] : help;
    if (strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "help") == 0)
        return list();
    if (strcmp(word, "-V") == 0 || strcmp(word, "--version") == 0) {
        puts("qloss " QLOSS_VERSION);
        return finish();
    }
    for (size_t i = 0; i < COUNT; i++)
        if (strcmp(word, TOOLS[i].name) == 0)
            return run(argv + 1);
    return refuse_unknown_tool(word);
}
