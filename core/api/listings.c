// The program as text.
#include "api/vm.h"
#include "program/listing.h"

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

crsn_status crsn_dump_native(crsn_vm *vm, crsn_printer print, void *user) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    if (vm_guest(vm)) vm_error(vm, "a guest machine's program is not compiled");
    Jit *jit = vm_guest(vm) ? NULL : vm_open_jit(vm);
    if (jit && !jit_dump(jit, print, user)) vm_error(vm, "out of memory for native code");
    jit_close(jit);
    return vm_leave(vm, diagnostics_failed(&vm->diagnostics) ? CRSN_FAILED : CRSN_OK);
}
