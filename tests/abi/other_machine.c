// Preloaded into crsn, this shows it a machine with 64 cores, whose control groups lie in the
// working folder.
#include <dlfcn.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int sched_getaffinity(pid_t process, size_t size, cpu_set_t *set) {
    (void)process;
    memset(set, 0, size);
    for (int core = 0; core < 64; core++) CPU_SET(core, set);
    return 0;
}

FILE *fopen(const char *path, const char *mode) {
    FILE *(*real)(const char *, const char *) = dlsym(RTLD_NEXT, "fopen");
    return real(path + (strstr(path, "/cgroup") != NULL), mode);
}

FILE *fopen64(const char *path, const char *mode) { return fopen(path, mode); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
