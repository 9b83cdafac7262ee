/* Lists the tools, and runs one. */
#include "qloss.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *heading, *name, *question;
} TOOLS[] = {
    {"From a capture or a log", "measure", "What did this ping log or RTP capture lose, and when?"},
    {NULL, "sim", "What would this capture, TCP or a burst lose on that link?"},
    {NULL, "fit", "Which model loses as this capture or log does?"},
    {"From a model of the traffic", "mm1k",
     "What does Poisson traffic lose? How many lines or agents?"},
    {NULL, "mmpp", "What do bursty sources lose, and which buffer do they need?"},
    {NULL, "fluid", "How many calls fit on a link?"},
    {NULL, "mmdp-bounds", "Between which bounds is their loss?"},
    {NULL, "slotted", "What is lost on a link with time slots?"},
    {NULL, "renewal", "Roughly what is lost over several hops?"},
    {"From the losses", "gilbert", "How do losses cluster on a bursty channel, as in netem?"},
    {NULL, "indep", "How far are the losses from independent?"},
    {NULL, "fec", "What does FEC leave lost, and how much of it is needed?"},
    {NULL, "mos", "How does a call sound?"},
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
    puts("usage: qloss TOOL [options] [key=value ...] [file ...]");
    for (size_t i = 0; i < COUNT; i++) {
        if (TOOLS[i].heading)
            printf("\n%s:\n", TOOLS[i].heading);
        printf("  %-13s%s\n", TOOLS[i].name, TOOLS[i].question);
    }
    puts("\nqloss TOOL -h ends with an example. qloss(7) is a tour.");
    return finish();
}

/* The tool beside this program comes before any on the PATH, since it is of the same release. */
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

int main(int argc, char **argv)
{
    char help[] = "-h";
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
    fprintf(stderr, "qloss: %s is no tool; qloss alone lists them\n", word);
    return 2;
}
