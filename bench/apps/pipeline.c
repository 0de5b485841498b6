// A generator is a record with a routine that gives its next value, as is usual in C.
#include "common.h"
enum { WINDOW = 8 };
typedef struct Stage Stage;
struct Stage {
    int (*next)(Stage *, long *);
    Stage *source;
    long (*function)(long), count, total, window[WINDOW];
};
static long plausible(long value) { return value >= 100 && value <= 899; }
static long calibrate(long value) { return value * value / 1000 + value; }
static int readings(Stage *s, long *value) { return s->count-- ? (*value = rnd(1000), 1) : 0; }
static int filter(Stage *s, long *value) {
    while (s->source->next(s->source, value))
        if (s->function(*value)) return 1;
    return 0;
}
static int map(Stage *s, long *value) {
    return s->source->next(s->source, value) ? (*value = s->function(*value), 1) : 0;
}
static int average(Stage *s, long *value) {
    if (!s->source->next(s->source, value)) return 0;
    long *oldest = &s->window[s->count++ % WINDOW];
    s->total += *value - *oldest, *oldest = *value;
    *value = s->total / WINDOW;
    return 1;
}
static int changes(Stage *s, long *value) {
    while (s->source->next(s->source, value))
        if (labs(*value - s->total) >= 40) return s->total = *value, 1;
    return 0;
}
static Stage *make(Stage stage) { return memcpy(malloc(sizeof stage), &stage, sizeof stage); }
int main(int argc, char **argv) {
    Stage *stage = make((Stage){readings, .count = argc > 1 ? atol(argv[1]) : 0});
    stage = make((Stage){filter, stage, plausible});
    stage = make((Stage){map, stage, calibrate});
    stage = make((Stage){average, stage});
    stage = make((Stage){changes, stage});
    long value, count = 0, sum = 0;
    while (stage->next(stage, &value)) count++, sum = (sum * 31 + value) % 1000000007;
    printf("%ld %ld\n", count, sum);
}
