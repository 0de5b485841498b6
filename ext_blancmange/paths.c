// Keeps paths, and runs from one to the next.
#include <string.h>

#include "path.h"

enum { BUCKETS = 1024, MOST_PATHS = 16384, FEWEST_STEPS = 4096, ROOM_NEEDED = 64 << 20 };

typedef struct Paths {
    Path *buckets[BUCKETS];
    uint32_t count;
    bool are_stale;
    Bytes marks;
} Paths;

void paths_forget_cell(Machine *m, Cell at) {
    if (!m->paths || byte_at(&m->paths->marks, at) != ON_A_PATH) return;
    m->paths->marks.at[at] = CHANGES;
    m->paths->are_stale = true;
}

static void clear(crsn_host *host, Paths *paths) {
    for (Path **bucket = paths->buckets; paths->count; bucket++)
        for (Path *path; (path = *bucket); paths->count--) {
            *bucket = path->same_hash;
            host->release(host, path);
        }
    paths->are_stale = false;
}

void paths_free(Machine *m) {
    crsn_host *host = m->guest->host;
    if (!m->paths) return;
    clear(host, m->paths);
    host->release(host, m->paths->marks.at);
    host->release(host, m->paths);
}

static bool starts_at(const Path *path, Pointer pointer) {
    return path->start.at == pointer.at && path->start.direction == pointer.direction &&
           path->start.current == pointer.current;
}

// The path from the pointer, or NULL after a fault.
static Path *find(Machine *m) {
    Paths *paths = m->paths;
    crsn_host *host = m->guest->host;
    Path **bucket = &paths->buckets[(m->pointer.at + m->pointer.direction) * 0x9e3779b1U >> 22];
    Path *path = *bucket;
    while (path && !starts_at(path, m->pointer)) path = path->same_hash;
    if (path) return path;
    if (!(path = host->resize(host, NULL, 1, sizeof *path))) return NULL;
    bool built = path_build(path, m, &paths->marks);
    path->same_hash = *bucket;
    *bucket = path;
    paths->are_stale |= ++paths->count == MOST_PATHS;
    return built ? path : NULL;
}

static inline bool assumptions_hold(const Machine *m, const Path *path) {
    for (const Slot *slot = path->assumed; slot < path->assumed + path->assumed_count; slot++)
        if (m->stack[(uint8_t)(m->top + slot->offset)] != slot->name) return false;
    return true;
}

// Runs the path and those known to follow it, while they fit in `left`. Returns the last one run.
static Path *run_chain(Machine *m, Path *path, uint64_t *steps_left) {
    static const void *const handlers[] = {
        &&set,     &&add_value, &&xor_value, &&shift_left, &&shift_right, &&copy,   &&bit_and,
        &&bit_or,  &&bit_xor,   &&add,       &&subtract,   &&multiply,    &&divide, &&remainder,
        &&greater, &&equal,     &&read_cell, &&load,       &&store,       &&end};
    uint64_t *r = m->registers, left = *steps_left;
    const Action *a = path->actions;
#define THEN(statement) \
    statement;          \
    goto *handlers[(++a)->kind]
    goto *handlers[a->kind];
    // clang-format off
set: THEN(r[a->x] = a->value);
add_value: THEN(r[a->x] += a->value);
xor_value: THEN(r[a->x] ^= a->value);
shift_left: THEN(r[a->x] <<= 1);
shift_right: THEN(r[a->x] >>= 1);
copy: THEN(r[a->x] = r[a->y]);
bit_and: THEN(r[a->x] &= r[a->y]);
bit_or: THEN(r[a->x] |= r[a->y]);
bit_xor: THEN(r[a->x] ^= r[a->y]);
add: THEN(r[a->x] += r[a->y]);
subtract: THEN(r[a->x] -= r[a->y]);
multiply: THEN(r[a->x] *= r[a->y]);
divide: if (!r[a->y]) goto by_zero; THEN(r[a->x] /= r[a->y]);
remainder: if (!r[a->y]) goto by_zero; THEN(r[a->x] %= r[a->y]);
greater: THEN(r[0] = -(uint64_t)(r[a->x] > r[a->y]));
equal: THEN(r[0] = -(uint64_t)(r[a->x] == r[a->y]));
read_cell: THEN(r[a->x] = byte_at(&m->cube, cell_in(r)));
load: if (r[4] + r[5] >= m->memory.size) goto beyond; THEN(r[a->x] = m->memory.at[r[4] + r[5]]);
store: if (r[4] + r[5] >= m->memory.size) goto beyond; THEN(m->memory.at[r[4] + r[5]] = (uint8_t)r[a->x]);
    // clang-format on
beyond:
    m->pointer.at = (Cell)a->value;
    THEN(if (!memory_use(m, r[4] + r[5], &r[a->x], a->kind == DO_STORE)) goto faulted);
end:;
    uint8_t top = m->top;
    for (unsigned i = 0, count = path->written_count; i < count; i++)
        m->stack[(uint8_t)(top + path->written[i].offset)] = path->written[i].name;
    m->top = (uint8_t)(top + path->stack_change);
    left -= path->steps;
    // A branch, rather than an index, lets the processor run ahead into the next path.
    Path *next = path->next[0];
    if (r[0]) {
        next = path->next[1];
        __asm__ volatile("");
    }
    if (next && next->steps <= left && assumptions_hold(m, next)) {
        a = (path = next)->actions;
        goto *handlers[a->kind];
    }
    m->pointer = path->ends[r[0] != 0];
    *steps_left = left;
    return path;
by_zero:
    m->pointer.at = (Cell)a->value;
    step_fault(m, "division by zero");
faulted:
    m->stopped = true;
    *steps_left = left - (a->value >> 32);
    return path;
}

static uint64_t run_paths(Machine *m, uint64_t left) {
    for (Path **link = NULL; left > LONGEST_PATH && !m->stopped;) {
        if (m->paths->are_stale) {
            clear(m->guest->host, m->paths);
            link = NULL;
        }
        Path *path = find(m);
        if (!path) {
            m->stopped = true;
            return left;
        }
        if (link) *link = path;
        bool fits = assumptions_hold(m, path);
        if (fits) path = run_chain(m, path, &left);
        link = fits && !path->ends_by_step ? &path->next[m->registers[0] != 0] : NULL;
        if (!link && left && !m->stopped) left -= step_cell(m);
    }
    return left;
}

// Short runs, and those with little memory to spare, go cell by cell.
uint64_t paths_run(Machine *m, uint64_t steps) {
    crsn_host *host = m->guest->host;
    uint64_t left = steps;
    m->stopped = false;
    if (steps >= FEWEST_STEPS && host->memory_left(host) >= ROOM_NEEDED) {
        if (!m->paths && !(m->paths = host->allocate(host, 1, sizeof *m->paths))) return 0;
        left = run_paths(m, left);
    }
    while (left > 0 && !m->stopped) left -= step_cell(m);
    return steps - left;
}
