#include "numeric/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { LINE_SIZE = 512, KIBIBYTE = 1024 };

/* Copies what follows `prefix` on the first line of the file that starts with it. */
static bool find_line(const char *path, const char *prefix, char rest[LINE_SIZE])
{
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    const size_t length = strlen(prefix);
    bool found = false;
    while (!found && fgets(rest, LINE_SIZE, file))
        found = strncmp(rest, prefix, length) == 0;
    fclose(file);
    if (found) {
        memmove(rest, rest + length, strlen(rest + length) + 1);
        rest[strcspn(rest, "\n")] = '\0';
    }
    return found;
}

static double find_number(const char *path, const char *prefix, double otherwise)
{
    char rest[LINE_SIZE];
    if (!find_line(path, prefix, rest))
        return otherwise;
    char *end = NULL;
    const double number = strtod(rest, &end);
    return end == rest ? otherwise : number;
}

static double resource_limit(bool data)
{
    struct rlimit limit;
    if (getrlimit(data ? RLIMIT_DATA : RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

/* The tightest limit of this process's control group and of the groups above it. */
static double group_limit(void)
{
    double limit = find_number("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", INFINITY);
    char group[LINE_SIZE];
    if (!find_line("/proc/self/cgroup", "0::", group))
        return limit;
    for (;;) {
        char path[2 * LINE_SIZE];
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group);
        limit = fmin(limit, find_number(path, "", INFINITY));
        char *slash = strrchr(group, '/');
        if (!slash)
            return limit;
        *slash = '\0';
    }
}

bool ql_memory_limited(void)
{
    return isfinite(resource_limit(false)) || isfinite(resource_limit(true));
}

double ql_memory_room(void)
{
    const char *const status = "/proc/self/status";
    const double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double room = KIBIBYTE * find_number("/proc/meminfo", "MemAvailable:", machine / KIBIBYTE);
    room = fmin(room, group_limit() - KIBIBYTE * find_number(status, "VmRSS:", 0));
    room = fmin(room, resource_limit(false) - KIBIBYTE * find_number(status, "VmSize:", 0));
    room = fmin(room, resource_limit(true) - KIBIBYTE * find_number(status, "VmData:", 0));
    return fmax(room, 0);
}
