#include "registry/registry.h"

#include <stdlib.h>
#include <string.h>

#include "support/paths.h"

enum { LONGEST_STEM = 60 };

static uint32_t scope_of(const Module *module) {
    return module->is.is_standard ? STANDARD_NAMES : FOREIGN_NAMES;
}

// Within one scope. A width that the instruction does not take still finds it, for the error.
static const Mnemonic *mnemonic_in(const Registry *registry, uint32_t scope, const char *name,
                                   int *width) {
    *width = -1;
    const Mnemonic *exact = table_find(&registry->mnemonics, scope, name);
    if (exact) return exact;
    size_t length = strlen(name), stem = length;
    while (stem > 0 && name[stem - 1] >= '0' && name[stem - 1] <= '9') stem--;
    if (stem == length || length - stem > 4 || stem > LONGEST_STEM) return NULL;
    char pattern[LONGEST_STEM + sizeof "XX"];
    memcpy(mempcpy(pattern, name, stem), "XX", sizeof "XX");
    *width = (int)strtol(name + stem, NULL, 10);
    const Mnemonic *sized = table_find(&registry->mnemonics, scope, pattern);
    return sized && sized->forms ? sized : NULL;
}

static bool takes_width(const Mnemonic *mnemonic, int width) {
    return mnemonic && (width < 0 || (width >= mnemonic->forms->min_width &&
                                      width <= mnemonic->forms->max_width));
}

static const Module *owner_of_mnemonic(const Registry *registry, uint32_t scope, const char *name) {
    int width;
    const Mnemonic *mnemonic = mnemonic_in(registry, scope, name, &width);
    return takes_width(mnemonic, width) ? mnemonic->module : NULL;
}

static void note(const Registry *registry, Clashes *clashes, const char *name,
                 const Module *owner) {
    bool is_repeated = clashes->count && strcmp(LAST(*clashes).name, name) == 0;
    if (owner && !is_repeated) PUSH(registry->pool, *clashes, (Clash){name, owner});
}

#define OWNER(Kind, table, name)                                       \
    __extension__({                                                    \
        const Kind *found = table_find(&registry->table, scope, name); \
        found ? found->module : NULL;                                  \
    })

Clashes registry_clashes(const Registry *registry, const Module *module, uint32_t scope) {
    Clashes all = {0};
    EACH (other, registry->modules)
        if (*other != module && !(*other)->failed && scope_of(*other) == scope &&
            strcmp((*other)->is.name, module->is.name) == 0)
            note(registry, &all, module->is.name, *other);
    EACH (form, module->forms)
        note(registry, &all, (*form)->is.name,
             owner_of_mnemonic(registry, scope, (*form)->is.name));
    EACH (own, module->syntax)
        note(registry, &all, own->name, OWNER(Mnemonic, mnemonics, own->name));
    EACH (own, module->constants)
        note(registry, &all, own->name, OWNER(Constant, constants, own->name));
    EACH (own, module->types)
        note(registry, &all, (*own)->hooks.name, OWNER(Type, types, (*own)->hooks.name));
    EACH (own, module->machines)
        note(registry, &all, (*own)->hooks.suffix,
             OWNER(GuestMachine, machines, (*own)->hooks.suffix));
    return all;
}

static Mnemonic *mnemonic_for(Registry *registry, Module *module, const char *name) {
    Mnemonic *mnemonic = table_find(&registry->mnemonics, scope_of(module), name);
    if (mnemonic) return mnemonic;
    mnemonic = NEW(registry->pool, Mnemonic);
    mnemonic->module = module;
    table_add(&registry->mnemonics, registry->pool, scope_of(module), name, mnemonic);
    return mnemonic;
}

static void mark_hidden(Registry *registry) {
    bool has_foreign = false;
    EACH (module, registry->modules) has_foreign |= !(*module)->is.is_standard;
    EACH (module, registry->modules)
        if (has_foreign && (*module)->is.is_standard)
            EACH (form, (*module)->forms)
                (*form)->is_hidden = owner_of_mnemonic(registry, FOREIGN_NAMES, (*form)->is.name);
}

void registry_add(Registry *registry, Module *module) {
    uint32_t scope = scope_of(module);
    EACH (form, module->forms) {
        Form **last = &mnemonic_for(registry, module, (*form)->is.name)->forms;
        while (*last) last = &(*last)->next;
        *last = *form;
    }
    EACH (syntax, module->syntax) mnemonic_for(registry, module, syntax->name)->syntax = syntax;
    EACH (own, module->constants) {
        Constant *constant = NEW(registry->pool, Constant);
        *constant = (Constant){*own, module};
        table_add(&registry->constants, registry->pool, scope, own->name, constant);
    }
    EACH (type, module->types) {
        table_add(&registry->types, registry->pool, scope, (*type)->hooks.name, *type);
        if ((*type)->get_item && !registry->indexed_type) registry->indexed_type = *type;
        if ((*type)->hooks.is_byte_array && !registry->byte_array_type)
            registry->byte_array_type = *type;
        if ((*type)->hooks.make_record && registry->bare_type_count < MOST_BARE_TYPES) {
            (*type)->bare_number = ++registry->bare_type_count;
            registry->bare_types[(*type)->bare_number] = *type;
        }
    }
    EACH (machine, module->machines)
        table_add(&registry->machines, registry->pool, scope, (*machine)->hooks.suffix, *machine);
    EACH (other, registry->modules) (*other)->last_named = NULL; // a new type may hide it
    mark_hidden(registry);
}

void registry_forget_program(Registry *registry) {
    registry->declared_mnemonics = registry->declared_constants = (Table){0};
    EACH (module, registry->modules) (*module)->program_data = NULL;
}

void *registry_find(const Table *table, const char *name, bool prefers_standard) {
    return table_find(table, prefers_standard ? STANDARD_NAMES : FOREIGN_NAMES, name)
               ?: table_find(table, prefers_standard ? FOREIGN_NAMES : STANDARD_NAMES, name);
}

const Type *registry_look_up_type(const Registry *registry, Module *asker, const char *name) {
    asker->last_name = asker->is.is_standard ? name : NULL;
    if (!asker->last_named || strcmp(asker->last_named->hooks.name, name) != 0)
        asker->last_named = registry_find(&registry->types, name, asker->is.is_standard);
    return asker->last_named;
}

Module *registry_module(const Registry *registry, const char *name, bool prefers_standard) {
    Module *found = NULL;
    EACH (module, registry->modules)
        if (!(*module)->failed && strcmp((*module)->is.name, name) == 0 &&
            (!found || (*module)->is.is_standard == prefers_standard))
            found = *module;
    return found;
}

// Whether EXTENSION/NAME, whose slash is given, starts with the module's name.
static bool is_qualified_by(const Module *module, const char *name, const char *slash) {
    size_t length = (size_t)(slash - name);
    return strncmp(module->is.name, name, length) == 0 && !module->is.name[length];
}

// EXTENSION/NAME is how a hidden name is reached, so for that the standard scope comes first.
static const uint32_t qualified_order[] = {STANDARD_NAMES, FOREIGN_NAMES};

const Constant *registry_constant(const Registry *registry, const char *name,
                                  bool prefers_standard) {
    const Constant *constant = registry_find(&registry->constants, name, prefers_standard);
    if (!constant) constant = table_find(&registry->declared_constants, 0, name);
    const char *slash = constant ? NULL : strchr(name, '/');
    for (size_t i = 0; slash && i < COUNT_OF(qualified_order); i++) {
        const Constant *own = table_find(&registry->constants, qualified_order[i], slash + 1);
        if (own && is_qualified_by(own->module, name, slash)) return own;
    }
    return constant;
}

const Mnemonic *registry_mnemonic(const Registry *registry, const char *name, bool prefers_standard,
                                  int *width) {
    const Mnemonic *first =
        mnemonic_in(registry, prefers_standard ? STANDARD_NAMES : FOREIGN_NAMES, name, width);
    if (takes_width(first, *width)) return first;
    int other_width;
    const Mnemonic *second = mnemonic_in(
        registry, prefers_standard ? FOREIGN_NAMES : STANDARD_NAMES, name, &other_width);
    if (second) *width = other_width;
    if (second || first) return second ?: first;
    const Mnemonic *declared = table_find(&registry->declared_mnemonics, 0, name);
    if (declared) {
        *width = -1;
        return declared;
    }
    const char *slash = strchr(name, '/');
    for (size_t i = 0; slash && i < COUNT_OF(qualified_order); i++) {
        const Mnemonic *own = mnemonic_in(registry, qualified_order[i], slash + 1, width);
        if (own && is_qualified_by(own->module, name, slash)) return own;
    }
    return NULL;
}

const GuestMachine *registry_machine(const Registry *registry, const char *path, size_t *fit) {
    const GuestMachine *best = NULL;
    *fit = 0;
    EACH (entry, registry->machines.entries) {
        size_t own = path_suffix_fit(path, entry->name);
        if (own > *fit || (own && own == *fit && entry->scope == FOREIGN_NAMES)) {
            best = entry->value;
            *fit = own;
        }
    }
    return best;
}

// The words are separated by spaces.
static bool has_word(const char *words, const char *word) {
    size_t length = strlen(word);
    for (const char *at = words; *at; at += strcspn(at, " "), at += *at != 0)
        if (strcspn(at, " ") == length && strncasecmp(at, word, length) == 0) return true;
    return false;
}

const crsn_refusal *registry_refusal(const Form *form) {
    for (const crsn_refusal *row = form->module->is.refusals; row && row->instructions; row++)
        if (has_word(row->instructions, form->is.name)) return row;
    return NULL;
}

const char *registry_advice(const Registry *registry, const char *word) {
    EACH (each, registry->modules)
        for (const crsn_advice *row = (*each)->failed ? NULL : (*each)->is.advice;
             row && row->words; row++)
            if (has_word(row->words, word)) return row->text;
    return NULL;
}
