#include "base/memory.h"

#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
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

static double find_number(const char *path, const char *prefix, double fallback)
{
    char rest[LINE_SIZE];
    if (!find_line(path, prefix, rest))
        return fallback;
    char *end = NULL;
    const double number = strtod(rest, &end);
    return end == rest ? fallback : number;
}

static double resource_limit(bool data)
{
    struct rlimit limit;
    if (getrlimit(data ? RLIMIT_DATA : RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

/* Finds the process's cgroup for a controller. For cgroup version 2, the controller is "". */
static bool find_cgroup(const char *root, const char *controller, char group[LINE_SIZE])
{
    char line[LINE_SIZE];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "r");
    bool found = false;
    while (file && !found && fgets(line, sizeof line, file)) {
        char *names = strchr(line, ':');
        char *path = names ? strchr(++names, ':') : NULL;
        if (!path)
            continue;
        *path++ = '\0';
        for (char *name = NULL; !found && (name = strsep(&names, ","));)
            found = strcmp(name, controller) == 0;
        snprintf(group, LINE_SIZE, "%.*s", (int)strcspn(path, "\n"), path);
    }
    if (file)
        fclose(file);
    return found;
}

/* Reads a cgroup limit. The file holds an amount, or "max" or -1 for no limit. A CPU quota is
 * divided by its period, which is in `period_file` or follows the amount. */
static double read_limit(const char *folder, const char *file, const char *period_file)
{
    char path[4 * LINE_SIZE];
    char text[LINE_SIZE];
    snprintf(path, sizeof path, "%s/%s", folder, file);
    char *end = text;
    const double amount = find_line(path, "", text) ? strtod(text, &end) : 0;
    if (!(amount > 0))
        return INFINITY;
    snprintf(path, sizeof path, "%s/%s", folder, period_file ? period_file : file);
    return amount / (period_file ? find_number(path, "", 1) : fmax(strtod(end, NULL), 1));
}

/* The lowest limit of the process's cgroup and its ancestors. A container sees only the root. */
static double lowest_cgroup_limit(const char *root, const char *controller, const char *file,
                                  const char *period_file)
{
    char group[LINE_SIZE];
    double limit = INFINITY;
    for (bool more = find_cgroup(root, controller, group); more;) {
        char folder[3 * LINE_SIZE];
        snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, controller, group);
        limit = fmin(limit, read_limit(folder, file, period_file));
        char *slash = strrchr(group, '/');
        if ((more = slash))
            *slash = '\0';
    }
    return limit;
}

double ql_group_memory(const char *root)
{
    return fmin(lowest_cgroup_limit(root, "", "memory.max", NULL),
                lowest_cgroup_limit(root, "memory", "memory.limit_in_bytes", NULL));
}

double ql_group_cores(const char *root)
{
    return fmin(lowest_cgroup_limit(root, "", "cpu.max", NULL),
                lowest_cgroup_limit(root, "cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"));
}

void ql_prefer_huge_pages(void *array, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t huge_page = (size_t)2 << 20;
    const size_t to_boundary = (huge_page - (uintptr_t)array % huge_page) % huge_page;
    if (array && bytes >= to_boundary + huge_page)
        madvise((char *)array + to_boundary, (bytes - to_boundary) / huge_page * huge_page,
                MADV_HUGEPAGE);
#else
    (void)array;
    (void)bytes;
#endif
}

size_t ql_cores(void)
{
    double cores = (double)sysconf(_SC_NPROCESSORS_ONLN);
#ifdef __linux__
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        cores = CPU_COUNT(&set);
#endif
    return (size_t)fmax(1, fmin(cores, ceil(ql_group_cores(""))));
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
    /* Another thread may have allocated memory that it has not touched yet. So all mapped memory
     * counts as used. */
    room = fmin(room, ql_group_memory("") - KIBIBYTE * find_number(status, "VmData:", 0));
    room = fmin(room, resource_limit(false) - KIBIBYTE * find_number(status, "VmSize:", 0));
    room = fmin(room, resource_limit(true) - KIBIBYTE * find_number(status, "VmData:", 0));
    return fmax(room, 0);
}
