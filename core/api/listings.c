// The program, its code and its objects as text.
#include <inttypes.h>
#include <string.h>

#include "api/vm.h"
#include "program/listing.h"
#include "runtime/census.h"

crsn_status crsn_disassemble(crsn_vm *vm, crsn_printer print, void *user) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    if (vm_guest(vm)) guest_list(&vm->guest, print, user);
    for (uint32_t op = 0; op + 1 < vm->program.ops.count; op++) {
        list_line(&vm->program, op, &vm->answer);
        vm_print(vm, print, user);
    }
    vm_report_hook_fault(vm);
    return vm_leave(vm, diagnostics_failed(&vm->diagnostics) ? CRSN_FAILED : CRSN_OK);
}

// Returns false after an error.
static bool prepare_dump(crsn_vm *vm, bool compiles) {
    if (vm_guest(vm))
        vm_error(vm, "a guest machine's program is not compiled");
    else if (compiles && (!vm_translate(vm) || !tier_compile_all(&vm->interp)))
        vm_error(vm, "the JIT cannot run: %s", vm->interp.tier.why_no_jit ?: "out of memory");
    return !diagnostics_failed(&vm->diagnostics);
}

static crsn_status dump(crsn_vm *vm, bool compiles, crsn_printer print, void *user) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    const Tier *tier = &vm->interp.tier;
    if (prepare_dump(vm, compiles) && tier->jit && !jit_dump(tier->jit, print, user))
        vm_error(vm, "out of memory");
    return vm_leave(vm, diagnostics_failed(&vm->diagnostics) ? CRSN_FAILED : CRSN_OK);
}

crsn_status crsn_dump_native(crsn_vm *vm, crsn_printer print, void *user) {
    return dump(vm, true, print, user);
}

crsn_status crsn_dump_compiled(crsn_vm *vm, crsn_printer print, void *user) {
    return dump(vm, false, print, user);
}

crsn_status crsn_record_ir(crsn_vm *vm, const char *passes) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    JitOptions *options = &vm->interp.tier.options;
    options->listing = &vm->ir_listing;
    bool is_known = passes_parse(passes, false, &options->listed, &vm->answer);
    if (!is_known) vm_error(vm, "%s", text_string(&vm->answer));
    return vm_leave(vm, is_known ? CRSN_OK : CRSN_FAILED);
}

crsn_status crsn_dump_ir(crsn_vm *vm, bool compiles_all, crsn_printer print, void *user) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    Text *listing = &vm->ir_listing;
    prepare_dump(vm, compiles_all);
    if (listing->failed) vm_error(vm, "out of memory");
    for (char *line = listing->chars, *end;
         listing->length && !listing->failed && (end = strchr(line, '\n')); line = end + 1) {
        *end = 0;
        print(user, line);
    }
    text_clear(listing);
    return vm_leave(vm, diagnostics_failed(&vm->diagnostics) ? CRSN_FAILED : CRSN_OK);
}

typedef struct Request {
    crsn_vm *vm;
    crsn_printer print;
    void *user;
} Request;

static void list_objects(void *context) {
    const Request *request = context;
    crsn_vm *vm = request->vm;
    if (!vm->runtime.tracks_origins)
        return vm_error(vm, "objects are listed only after crsn_track_objects");
    Leaks leaks = vm->runtime.program ? census_leaks(&vm->runtime, &vm->scratch) : (Leaks){0};
    EACH (leak, leaks) {
        crsn_place place =
            sources_place(&vm->program.sources, vm->program.ops.at[leak->op].position);
        text_put_visible(&vm->answer, place.file ?: "");
        text_format(&vm->answer, ":%u:%u: %" PRIu64 " live object%s of type ", place.line,
                    place.column, leak->count, leak->count == 1 ? "" : "s");
        if (leak->kind) {
            text_put(&vm->answer, "(record ");
            list_record_kind(leak->kind, &vm->answer);
            text_put(&vm->answer, "), from ");
        } else {
            text_format(&vm->answer, "'%s', from ", leak->type->hooks.name);
        }
        list_op(&vm->program, leak->op, &vm->answer);
        vm_print(vm, request->print, request->user);
    }
    pool_free(&vm->scratch);
}

crsn_status crsn_list_objects(crsn_vm *vm, crsn_printer print, void *user) {
    return vm_perform(vm, list_objects, &(Request){vm, print, user});
}
