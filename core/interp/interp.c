#include "interp/interp.h"

#include <stdlib.h>

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments) {
    if (runtime_stopping(interp->runtime) || !interp_open_stack(interp)) {
        runtime_trace(interp->runtime, routine->entry, 0);
        return;
    }
    uint64_t *slots = interp->code.unit_slots[interp->analysis->unit_of[routine->entry]];
    for (uint32_t i = 0; i < routine->arity; i++) slots[REGISTER_ARG + i] = arguments[i];
    if (interp->tier.mode == COMPILE_ALL) tier_prepare(interp, routine);
    interp_dispatch(interp, interp->code.entries[routine->index]);
}

void interp_free(Interp *interp) {
    free(interp->frames);
    free(interp->saved);
    tier_free(&interp->tier);
}
