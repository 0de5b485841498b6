// How many cores the process can keep busy. A container may see all the cores, and yet get the time
// of only a few: its control group, or any group above that, may have a quota.
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/kernels.h"

// Reads up to two numbers. What is missing or is no number, such as "max", gives 0.
static void read_numbers(const char *folder, const char *name, long *first, long *second) {
    char path[PATH_MAX + 32], line[64] = "", *end;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (file && !fgets(line, sizeof line, file)) *line = 0;
    if (file) fclose(file);
    *first = strtol(line, &end, 10);
    if (second) *second = strtol(end, NULL, 10);
}

static long cores_of_group(const char *folder, bool is_version_2) {
    long quota, period;
    if (is_version_2) {
        read_numbers(folder, "cpu.max", &quota, &period);
    } else {
        read_numbers(folder, "cpu.cfs_quota_us", &quota, NULL);
        read_numbers(folder, "cpu.cfs_period_us", &period, NULL);
    }
    return quota > 0 && period > 0 ? (quota - 1) / period + 1 : MOST_THREADS;
}

// A container often has its own group mounted as the top, so the folders below need not exist.
static long cores_up_from(const char *group, bool is_version_2) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "/sys/fs/cgroup%s", is_version_2 ? "" : "/cpu");
    size_t top = strlen(folder);
    snprintf(folder + top, sizeof folder - top, "%s", group);
    long fewest = MOST_THREADS;
    for (char *end = strchr(folder, 0); end; end = strrchr(folder + top, '/')) {
        *end = 0;
        long cores = cores_of_group(folder, is_version_2);
        if (cores < fewest) fewest = cores;
    }
    return fewest;
}

static bool controls_cpu(const char *controllers) {
    for (const char *at = controllers; (at = strstr(at, "cpu")); at++)
        if ((at == controllers || at[-1] == ',') && (!at[3] || at[3] == ',')) return true;
    return !*controllers;
}

// Each line is NUMBER:CONTROLLERS:GROUP. That of version 2 names no controllers.
static long cores_by_quota(void) {
    long fewest = cores_up_from("", true);
    char line[PATH_MAX];
    FILE *file = fopen("/proc/self/cgroup", "re");
    while (file && fgets(line, sizeof line, file)) {
        char *group = line;
        strsep(&group, ":");
        const char *controllers = strsep(&group, ":");
        if (!group || !controls_cpu(controllers)) continue;
        group[strcspn(group, "\n")] = 0;
        long cores = cores_up_from(group, !*controllers);
        if (cores < fewest) fewest = cores;
    }
    if (file) fclose(file);
    return fewest;
}

uint32_t usable_cores(void) {
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN),
         quota = cores_by_quota();
    return (uint32_t)(count < 1 ? 1 : count < quota ? count : quota);
}
