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
    (void)print, (void)user;
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    vm_error(vm, "this build of crsn has no JIT");
    return vm_leave(vm, CRSN_FAILED);
}
