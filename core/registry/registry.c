#include "registry/registry.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_STEM = 60 };

const Module *registry_conflict(const Registry *registry, const Module *module, const char **name) {
    const Mnemonic *mnemonic;
    const Constant *constant;
    const Type *type;
    const GuestMachine *machine;
    int width;
    EACH (form, module->forms)
        if ((mnemonic = registry_mnemonic(registry, *name = (*form)->is.name, &width)) &&
            (width < 0 || (width > 0 && width <= mnemonic->forms->max_width)))
            return mnemonic->module;
    EACH (syntax, module->syntax)
        if ((mnemonic = table_find(&registry->mnemonics, 0, *name = syntax->name)))
            return mnemonic->module;
    EACH (own, module->constants)
        if ((constant = table_find(&registry->constants, 0, *name = own->name)))
            return constant->module;
    EACH (own, module->types)
        if ((type = table_find(&registry->types, 0, *name = (*own)->hooks.name)))
            return type->module;
    EACH (own, module->machines)
        if ((machine = table_find(&registry->machines, 0, *name = (*own)->hooks.suffix)))
            return machine->module;
    return NULL;
}

static Mnemonic *mnemonic_for(Registry *registry, Module *module, const char *name) {
    Mnemonic *mnemonic = table_find(&registry->mnemonics, 0, name);
    if (mnemonic) return mnemonic;
    mnemonic = NEW(registry->pool, Mnemonic);
    mnemonic->module = module;
    table_add(&registry->mnemonics, registry->pool, 0, name, mnemonic);
    return mnemonic;
}

void registry_add(Registry *registry, Module *module) {
    EACH (form, module->forms) {
        Form **last = &mnemonic_for(registry, module, (*form)->is.name)->forms;
        while (*last) last = &(*last)->next;
        *last = *form;
    }
    EACH (syntax, module->syntax) mnemonic_for(registry, module, syntax->name)->syntax = syntax;
    EACH (own, module->constants) {
        Constant *constant = NEW(registry->pool, Constant);
        *constant = (Constant){*own, module};
        table_add(&registry->constants, registry->pool, 0, own->name, constant);
    }
    EACH (type, module->types)
        table_add(&registry->types, registry->pool, 0, (*type)->hooks.name, *type);
    EACH (machine, module->machines)
        table_add(&registry->machines, registry->pool, 0, (*machine)->hooks.suffix, *machine);
}

Module *registry_module(const Registry *registry, const char *name) {
    EACH (module, registry->modules)
        if (!(*module)->failed && strcmp((*module)->is.name, name) == 0) return *module;
    return NULL;
}

const Mnemonic *registry_mnemonic(const Registry *registry, const char *name, int *width) {
    *width = -1;
    const Mnemonic *exact = table_find(&registry->mnemonics, 0, name);
    if (exact) return exact;
    size_t length = strlen(name), stem = length;
    while (stem > 0 && name[stem - 1] >= '0' && name[stem - 1] <= '9') stem--;
    if (stem == length || length - stem > 4 || stem > LONGEST_STEM) return NULL;
    char pattern[LONGEST_STEM + sizeof "XX"];
    memcpy(mempcpy(pattern, name, stem), "XX", sizeof "XX");
    *width = (int)strtol(name + stem, NULL, 10);
    const Mnemonic *sized = table_find(&registry->mnemonics, 0, pattern);
    return sized && sized->forms ? sized : NULL;
}
