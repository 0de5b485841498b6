// Stands in for the JIT where it is not built. As none opens, the rest is never called.
#include "jit/jit.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

const char *jit_probe(void) {
#ifdef __x86_64__
    return "this crsn was built without Zydis";
#else
    return "the JIT is only for x86-64";
#endif
}

// NOLINTBEGIN(misc-unused-parameters)
Jit *jit_open(Runtime *runtime, const Analysis *analysis, const uint32_t *landings,
              const char **problem) {
    *problem = jit_probe();
    return NULL;
}

void jit_close(Jit *jit) {}
bool jit_prepare(Jit *jit, uint32_t op) { return false; }
JitExit jit_run(Jit *jit, uint32_t op, uint32_t flags, uint32_t depth) { return (JitExit){0}; }
bool jit_dump(Jit *jit, crsn_printer print, void *user) { return false; }
// NOLINTEND(misc-unused-parameters)
