// What a host needs in order to watch a program's files, or to pack them: word of each file, a
// notice over the picture, and a window that passes from one VM to the next.
#include "api/vm.h"

void crsn_set_file_observer(crsn_vm *vm, crsn_file_observer observer, void *user) {
    vm->loader.file_observer = observer;
    vm->loader.file_observer_user = user;
}

static void list_needs(void *context) {
    crsn_vm *vm = context;
    if (!vm->runtime.program && !vm_guest(vm)) return vm_error(vm, "no program is loaded");
    if (!vm_guest(vm) && jit_library())
        loader_note_file(&vm->loader, (crsn_file){CRSN_FILE_LIBRARY, jit_library()});
    EACH (op, vm->program.ops) {
        Module *module = op->kind == OP_APPLY ? op->form->module : NULL;
        if (module && module->is.note_needs)
            module->is.note_needs(&module->host, op->form->is.name);
    }
}

crsn_status crsn_list_needs(crsn_vm *vm) { return vm_perform(vm, list_needs, vm); }

void crsn_show_notice(crsn_vm *vm, const char *text) {
    EACH (each, vm->registry.modules) {
        Module *module = *each;
        if (module->initialised && !module->failed && module->is.show_notice)
            module->is.show_notice(&module->host, text);
    }
}

typedef struct Handover {
    crsn_vm *from, *to;
} Handover;

static void hand_over(void *context) {
    const Handover *h = context;
    EACH (each, h->from->registry.modules) {
        Module *giver = *each;
        if (!giver->initialised || giver->failed || !giver->is.hand_over) continue;
        if (!loader_use(&h->to->loader, giver->library ? giver->path : giver->is.name, NULL))
            return vm_error(h->to, "%s", text_string(&h->to->loader.problem));
        EACH (taker, h->to->registry.modules)
            if ((*taker)->entry == giver->entry && !(*taker)->failed)
                giver->is.hand_over(&giver->host, &(*taker)->host);
    }
}

crsn_status crsn_take_over(crsn_vm *vm, crsn_vm *earlier) {
    return vm_perform(vm, hand_over, &(Handover){earlier, vm});
}
