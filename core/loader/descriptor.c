#include "loader/descriptor.h"

#include <string.h>

#include "reader/literal.h"
#include "registry/signature.h"
#include "runtime/builtins.h"

void copy_sized(void *to, size_t to_size, const void *from, size_t size) {
    memset(to, 0, to_size);
    memcpy(to, from, size < to_size ? size : to_size);
}

static bool is_usable_name(const char *name) {
    return name && *name && !strpbrk(name, " \t\n()\";'.:@?") && !looks_like_number(name);
}

bool descriptor_header(Loader *loader, const crsn_extension *entry, const char *path,
                       crsn_extension *copy) {
    if (entry->layout.abi_version > CRSN_ABI_VERSION)
        return loader_fail(
            loader,
            "%s: the extension was built for ABI %u, which is newer than this crsn's "
            "ABI %u; upgrade crsn, or rebuild the extension",
            path, entry->layout.abi_version, CRSN_ABI_VERSION);
    copy_sized(copy, sizeof *copy, entry, entry->layout.extension);
    if (copy->layout.abi_version == 0)
        return loader_fail(loader, "%s: the extension does not start with CRSN_LAYOUT", path);
    return is_usable_name(copy->name) ||
           loader_fail(loader, "%s: the extension's name is missing, or is not one word", path);
}

bool descriptor_row(const void *table, size_t stride, size_t index, void *row, size_t row_size) {
    if (!table) return false;
    copy_sized(row, row_size, (const char *)table + index * stride, stride);
    return *(const char *const *)row != NULL;
}

bool descriptor_instructions(const crsn_extension *extension, const crsn_instruction *table,
                             bool (*visit)(void *context, const crsn_instruction *row),
                             void *context) {
    crsn_instruction row;
    for (size_t i = 0; descriptor_row(table, extension->layout.instruction, i, &row, sizeof row);
         i++)
        if (!(*row.name ? visit(context, &row)
                        : descriptor_instructions(extension, row.data, visit, context)))
            return false;
    return true;
}

static bool reject(Loader *loader, const Module *module, const char *name, const char *problem) {
    return loader_fail(loader, "%s: '%s' of extension '%s' %s", module->path, name, module->is.name,
                       problem);
}

static const char unusable[] = "has a name that a program cannot write";

static bool read_types(Loader *loader, Module *module) {
    for (const crsn_type *const *own = module->is.types; own && *own; own++) {
        Type *type = NEW(loader->pool, Type);
        copy_sized(&type->hooks, sizeof type->hooks, *own, (*own)->size);
        if (!type->hooks.name)
            return reject(loader, module, "types", "has one without a size or name");
        type->identity = *own;
        type->module = module;
        PUSH(loader->pool, module->types, type);
    }
    return true;
}

static bool read_machines(Loader *loader, Module *module) {
    for (const crsn_machine *const *own = module->is.machines; own && *own; own++) {
        GuestMachine *machine = NEW(loader->pool, GuestMachine);
        const crsn_machine *hooks = &machine->hooks;
        copy_sized(&machine->hooks, sizeof *hooks, *own, (*own)->size);
        if (!hooks->suffix || *hooks->suffix != '.' || !hooks->load || !hooks->run)
            return reject(loader, module, "machines", "has one without a .suffix, load or run");
        machine->module = module;
        PUSH(loader->pool, module->machines, machine);
    }
    return true;
}

static bool read_instruction(void *context, const crsn_instruction *row) {
    Module *module = context;
    Loader *loader = module->loader;
    Form *form = NEW(loader->pool, Form);
    *form = (Form){*row, module};
    bool builtin = module->entry == &builtin_extension;
    if (!builtin) form->is.traits &= PUBLIC_TRAITS;
    // A plugin that is older than this trait may have left anything in its bit.
    if (module->is.layout.abi_version < 3) form->is.traits &= ~CRSN_FOLDS;
    if (!is_usable_name(row->name) || row->name[0] == '=')
        return reject(loader, module, row->name, unusable);
    if (!row->signature || (!row->run && !builtin))
        return reject(loader, module, row->name, "lacks a signature or a definition");
    const char *problem = signature_parse(form, loader->registry, loader->pool);
    if (problem)
        return loader_fail(loader,
                           "%s: '%s' of extension '%s' has the malformed signature \"%s\": %s",
                           module->path, row->name, module->is.name, row->signature, problem);
    PUSH(loader->pool, module->forms, form);
    return true;
}

// `shape` has a letter for each operand: w for Wr, r for Rd, and @ for the type.
static bool has_shape(const Form *form, const Type *type, const char *shape) {
    if (form->parameters.count != strlen(shape) || form->max_width) return false;
    EACH (parameter, form->parameters) {
        char letter = *shape++;
        if (letter == '@' ? parameter->type != type
                          : parameter->role != (letter == 'w' ? ROLE_WRITE : ROLE_READ))
            return false;
    }
    return !(form->is.traits & CRSN_CALLS_BACK);
}

static const Form *find_indexer(const Type *type, const char *name, const char *shape) {
    EACH (form, type->module->forms)
        if (name && strcmp((*form)->is.name, name) == 0 && has_shape(*form, type, shape))
            return *shape != 'w' || (*form)->is.traits & CRSN_KEEPS_OBJECTS ? *form : NULL;
    return NULL;
}

static bool read_indexers(Loader *loader, Type *type) {
    const crsn_type *hooks = &type->hooks;
    if (!hooks->get_item && !hooks->set_item && !hooks->count_items) return true;
    type->get_item = find_indexer(type, hooks->get_item, "w@r");
    type->set_item = find_indexer(type, hooks->set_item, "@rr");
    type->count_items = find_indexer(type, hooks->count_items, "w@");
    return (type->get_item && type->set_item && type->count_items) ||
           reject(loader, type->module, hooks->name,
                  "is a type whose get_item, set_item or count_items names no fitting instruction");
}

static bool read_makers(Loader *loader, const Type *type) {
    const char *name = type->hooks.make_record;
    bool is_found = false;
    EACH (each, type->module->forms) {
        Form *form = *each;
        if (!name || strcmp(form->is.name, name) != 0 || form->outputs != 1 ||
            form->parameters.count != 2 || form->max_width ||
            !(form->parameters.at[1].role & (ROLE_LIST | ROLE_READ)))
            continue;
        form->makes = type;
        is_found = true;
    }
    return !name || is_found ||
           reject(loader, type->module, type->hooks.name,
                  "is a type whose make_record names no fitting instruction");
}

bool descriptor_read(Loader *loader, Module *module, const crsn_extension *entry) {
    module->entry = entry;
    const crsn_extension *is = &module->is;
    if (!descriptor_header(loader, entry, module->path, &module->is) ||
        !read_types(loader, module) || !read_machines(loader, module))
        return false;
    if (!descriptor_instructions(is, is->instructions, read_instruction, module)) return false;
    EACH (type, module->types)
        if (!read_indexers(loader, *type) || !read_makers(loader, *type)) return false;
    EACH_ROW (crsn_syntax, row, is, syntax, syntax) {
        if (!is_usable_name(row.is.name)) return reject(loader, module, row.is.name, unusable);
        if (!row.is.expand) return reject(loader, module, row.is.name, "lacks an expand function");
        PUSH(loader->pool, module->syntax, row.is);
    }
    EACH_ROW (crsn_constant, row, is, constants, constant) {
        if (!is_usable_name(row.is.name)) return reject(loader, module, row.is.name, unusable);
        PUSH(loader->pool, module->constants, row.is);
    }
    EACH_ROW (crsn_setting, row, is, settings, setting) {
        size_t size = row.is.kind == CRSN_SETTING_BOOL ? sizeof(bool) : sizeof(int64_t);
        if (row.is.offset > is->state_size || size > is->state_size - row.is.offset)
            return reject(loader, module, row.is.key, "is a setting that lies outside state_size");
        PUSH(loader->pool, module->settings, row.is);
    }
    return true;
}
