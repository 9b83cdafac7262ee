/* What the library promises of threads, and what it reads of the system. */
#include "base/memory.h"
#include "check.h"
#include "numeric/wide.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { THREADS = 4, MODELS = 12, BLOCK = 5 };

struct job {
    const struct random_queue *models;
    size_t first;
    int status;
    double loss[MODELS], P[MODELS][BLOCK + 1];
};

static void *solve_all(void *context)
{
    struct job *job = context;
    for (size_t i = 0; i < MODELS; i++) {
        const size_t m = (job->first + i) % MODELS;
        struct qloss_measures measures;
        job->status |= qloss_loss(&job->models[m].queue, &measures) |
                       qloss_block(&job->models[m].queue, BLOCK, 1, job->P[m]);
        job->loss[m] = measures.loss;
    }
    return NULL;
}

void test_threads(void)
{
    static struct random_queue models[MODELS];
    struct job jobs[THREADS + 1];
    pthread_t threads[THREADS];
    for (unsigned m = 0; m < MODELS; m++) {
        begin_case(m);
        random_queue(&models[m], m % 2);
        models[m].queue.service.law = m % 3 ? QLOSS_EXP : QLOSS_DET;
    }
    for (size_t t = 0; t <= THREADS; t++)
        jobs[t] = (struct job){.models = models, .first = t};
    for (size_t t = 0; t < THREADS; t++)
        CHECK(pthread_create(&threads[t], NULL, solve_all, &jobs[t]) == 0);
    for (size_t t = 0; t < THREADS; t++)
        pthread_join(threads[t], NULL);
    solve_all(&jobs[THREADS]);
    for (size_t t = 0; t < THREADS; t++) {
        CHECK_OK(jobs[t].status);
        for (size_t m = 0; m < MODELS; m++)
            CHECK(jobs[t].loss[m] == jobs[THREADS].loss[m] &&
                  jobs[t].P[m][2] == jobs[THREADS].P[m][2]);
    }
}

static void write_file(const char *path, const char *text)
{
    char folder[256];
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        mkdir(folder, 0700);
    }
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* Writes two pretended systems into the working folder. */
void test_groups(void)
{
    write_file("v1/proc/self/cgroup", "5:cpu,cpuacct:/slurm/job\n4:memory:/slurm/job\n");
    write_file("v1/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    write_file("v1/sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "1000000\n");
    write_file("v1/sys/fs/cgroup/cpu/slurm/job/cpu.cfs_quota_us", "-1\n");
    write_file("v1/sys/fs/cgroup/cpu/slurm/cpu.cfs_quota_us", "150000\n");
    write_file("v1/sys/fs/cgroup/cpu/slurm/cpu.cfs_period_us", "100000\n");
    CHECK(ql_group_memory("v1") == 1e6 && ql_group_cores("v1") == 1.5);
    write_file("v2/proc/self/cgroup", "0::/a/b\n");
    write_file("v2/sys/fs/cgroup/a/b/memory.max", "max\n");
    write_file("v2/sys/fs/cgroup/a/memory.max", "2000000\n");
    write_file("v2/sys/fs/cgroup/a/b/cpu.max", "300000 100000\n");
    CHECK(ql_group_memory("v2") == 2e6 && ql_group_cores("v2") == 3);
    CHECK(isinf(ql_group_memory("none")) && isinf(ql_group_cores("none")));
    CHECK_NEAR(ql_typed_difference(1, 0.9999999), 1e-7L, 1e-15);
}

void test_public_channel(void)
{
    /* A bad state that drops all, is entered with 0.1 and left with 0.4, holds a fifth of the time.
     */
    double T[] = {0.9, 0.1, 0.4, 0.6};
    double drops[] = {0, 1};
    char error[100];
    double P[3] = {7, 7, 7};
    const struct qloss_channel channel = {2, T, drops, error, sizeof error};
    CHECK_OK(qloss_channel_block(&channel, 2, 1, P));
    CHECK_NEAR(P[0], 0.8 * 0.9, 1e-12);
    CHECK_NEAR(qloss_residual(P, 2, 1), 0.2 * 0.6, 1e-12);
    CHECK(isnan(qloss_residual(NULL, 2, 1)));
    CHECK_OK(qloss_channel_block(&channel, 2, 2, P));
    CHECK_NEAR(P[2], 0.2 * (0.6 * 0.6 + 0.4 * 0.1), 1e-12);
    CHECK(qloss_channel_block(&channel, 0, 1, P) == QLOSS_EINVAL);
    T[1] = NAN;
    CHECK(qloss_channel_block(&channel, 2, 1, P) == QLOSS_EINVAL && strstr(error, "state 0"));

    /* Runs of 50 kept and 4 lost are likeliest if each is left at one over its length. */
    size_t runs[2000];
    for (size_t i = 0; i < QL_COUNT(runs); i++)
        runs[i] = i % 2 ? 4 : 50;
    CHECK_OK(qloss_channel_fit(runs, QL_COUNT(runs) / 2, 2, T, drops));
    CHECK_NEAR(T[1], 1 / 50.0, 0.01);
    CHECK_NEAR(T[2], 1 / 4.0, 0.01);
    CHECK_NEAR(drops[1], 1, 0.01);
    CHECK(qloss_channel_fit((const size_t[]){5, 0}, 1, 2, T, drops) == QLOSS_ENOANSWER);
    CHECK(qloss_channel_fit((const size_t[]){SIZE_MAX, 2}, 1, 2, T, drops) == QLOSS_ELIMIT);
    CHECK(qloss_channel_fit(runs, 1, 1, T, drops) == QLOSS_EINVAL);
    CHECK(strcmp(qloss_version(), QLOSS_VERSION) == 0);

    /* So many runs need a temporary file. */
    enum { ROWS = 300000 };
    static size_t many[2 * ROWS];
    for (size_t i = 0; i < QL_COUNT(many); i++)
        many[i] = 1 + i % 7;
    CHECK(setenv("TMPDIR", "/no/such/folder", 1) == 0);
    CHECK(qloss_channel_fit(many, ROWS, 2, T, drops) == QLOSS_EFILE);
    CHECK(unsetenv("TMPDIR") == 0);
}
