// A C library, for programs to declare.
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

int counter = 7;
const char greeting[] = "hello";
static int (*kept)(int);

__attribute__((constructor)) static void announce(void) {
    const char *path = getenv("ANNOUNCE");
    FILE *file = path ? fopen(path, "w") : NULL;
    if (file) fclose(file);
}

int next(void) { return ++counter; }
int add(int a, int b) { return a + b; }

int fail_with(int error) {
    if (error) errno = error;
    return -!!error;
}

// It counts the calls that have come back, and so shows that nothing has unwound through it.
int sum(int count, int (*term)(void *, int), void *user) {
    int total = 0;
    for (int i = 0; i < count; i++, counter++) total += term(user, i);
    return total;
}

void keep(int (*routine)(int)) { kept = routine; }
int call_kept(int value) { return kept(value); }

static void *call_in_thread(void *unused) {
    kept(1);
    return unused;
}

void call_from_thread(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, call_in_thread, NULL);
    pthread_join(thread, NULL);
}

__attribute__((destructor)) static void call_at_exit(void) {
    if (getenv("AT_EXIT")) printf("%d\n", kept(1));
}

struct job {
    const char *text;
    int (*step)(int);
};
int run_job(const struct job *job) { return job->step(job->text[0]); }
