// The native-code engine. It is entered at any op, with that frame's registers in the runtime.
#pragma once

#include "analysis/analysis.h"
#include "crsn/crsn.h"
#include "runtime/runtime.h"

typedef struct Jit Jit;

typedef enum JitEnd {
    JIT_RETURNED, // from the frame that was entered; the results are in the runtime
    JIT_LEFT,     // at an op where the interpreter is to go on, with the registers in the runtime
    JIT_STOPPED,  // the program ended, or the run must stop; see the runtime's trace
} JitEnd;

typedef struct JitExit {
    JitEnd end;
    uint32_t op, flags; // after JIT_RETURNED, the op is known only in the root's unit
} JitExit;

// The ops that are compiled together: a unit, or of a huge one a loop or a stretch.
typedef struct OpRange {
    uint32_t first, end;
    bool has_loop;
} OpRange;

// Returns NULL, or why there can be no native code here.
const char *jit_probe(void);
// Returns NULL, and the reason in `problem`, on failure. `landings` is NULL, or says for each op
// whether the interpreter can go on there.
Jit *jit_open(Runtime *runtime, const Analysis *analysis, const uint32_t *landings,
              const char **problem);
void jit_close(Jit *jit);

OpRange jit_range_at(const Analysis *analysis, uint32_t op);
// Compiles from that op, and all that it may call. Returns false if memory ran out.
bool jit_prepare(Jit *jit, uint32_t op);
// From a prepared op, under `depth` frames. On a stop, the caller fills those into the trace.
JitExit jit_run(Jit *jit, uint32_t op, uint32_t flags, uint32_t depth);
// Compiles the whole program, and prints it.
bool jit_dump(Jit *jit, crsn_printer print, void *user);
