// From addresses in native code back to the program, for profilers: our own, and perf.
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "jit/native/native.h"

bool jit_op_at(const Jit *jit, uintptr_t address, uint32_t *op) {
    uintptr_t offset = address - (uintptr_t)jit->space.code;
    if (offset >= (uintptr_t)(jit->space.sealed_end - jit->space.code)) return false;
    const Mark *mark = jit->marks.at;
    for (uint32_t count = jit->marks.count, half; (half = count / 2); count -= half)
        if (mark[half].offset <= offset) mark += half;
    if (!jit->marks.count || mark->offset > offset || mark->kind == MARK_GAP) return true;
    bool is_routine = mark->kind == MARK_ROUTINE || mark->kind == MARK_KERNEL;
    *op = is_routine ? jit->analysis->program->routines.at[mark->op]->entry : mark->op;
    return true;
}

// The return address lies just below where native code has the C stack begin.
__attribute__((no_sanitize("address"))) uintptr_t jit_caller_of_c(const Jit *jit) {
    return jit->shared->c_sp ? ((const uintptr_t *)jit->shared->c_sp)[-1] - 1 : 0;
}

static void add_symbol(const Jit *jit, const Mark *start, const Mark *end, Text *lines) {
    const Program *program = jit->analysis->program;
    const Routine *routine = start->kind == MARK_LOOP ? program_routine_at(program, start->op)
                                                      : program->routines.at[start->op];
    text_format(lines, "%" PRIxPTR " %x crsn:", (uintptr_t)jit->space.code + start->offset,
                end->offset - start->offset);
    text_put_visible(lines, routine->name);
    text_format(lines, routine->index ? "/%u\n" : "\n", routine->arity);
}

// perf looks for the map under exactly this name. Anyone may write to /tmp, so this checks that the
// file is the user's own.
static void append_to_map(const Text *lines) {
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", (int)getpid());
    int fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0644);
    struct stat status;
    if (fd < 0) return;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && status.st_uid == geteuid() &&
        status.st_nlink == 1)
        dprintf(fd, "%s", text_string(lines));
    close(fd);
}

void perf_map_update(Jit *jit) {
    Text lines = {0};
    for (const Mark *start = NULL; jit->marks_in_map < jit->marks.count; jit->marks_in_map++) {
        const Mark *mark = &jit->marks.at[jit->marks_in_map];
        if (mark->kind == MARK_GAP && start) add_symbol(jit, start, mark, &lines);
        if (mark->kind != MARK_OP) start = mark->kind == MARK_GAP ? NULL : mark;
    }
    if (lines.length && !lines.failed) append_to_map(&lines);
    text_free(&lines);
}
