// The names that an extension's syntax declares for the rest of a program.
#include <string.h>

#include "assembler/expansion.h"
#include "loader/descriptor.h"

// Whether the name may be added to the table.
static bool is_free(Expansion *e, const Table *table, const char *name) {
    size_t length = strlen(e->module->is.name);
    if (name && strncmp(name, e->module->is.name, length) == 0 && name[length] == '/')
        return !table_find(table, 0, name);
    blame_extension(e, "it declares a name that does not start with its own and a slash",
                    name ?: "NULL");
    return false;
}

static void add_syntax(void *context) {
    Expansion *e = context;
    Pool *pool = &e->assembler->program->pool;
    Table *table = &e->assembler->loader->registry->declared_mnemonics;
    crsn_syntax *syntax = NEW(pool, crsn_syntax);
    copy_sized(syntax, sizeof *syntax, e->row, e->module->is.layout.syntax);
    if (!is_free(e, table, syntax->name)) return;
    if (!syntax->expand)
        return blame_extension(e, "it declares syntax without a hook", syntax->name);
    Mnemonic *mnemonic = NEW(pool, Mnemonic);
    *mnemonic = (Mnemonic){.module = e->module, .syntax = syntax};
    table_add(table, pool, 0, syntax->name, mnemonic);
    e->known = true;
}

static void add_constant(void *context) {
    Expansion *e = context;
    Pool *pool = &e->assembler->program->pool;
    Table *table = &e->assembler->loader->registry->declared_constants;
    Constant *constant = NEW(pool, Constant);
    copy_sized(&constant->is, sizeof constant->is, e->row, e->module->is.layout.constant);
    constant->module = e->module;
    if (!is_free(e, table, constant->is.name)) return;
    table_add(table, pool, 0, constant->is.name, constant);
    e->known = true;
}

static bool declare(crsn_expansion *x, void (*add)(void *), const void *row) {
    Expansion *e = (Expansion *)x;
    e->row = row;
    e->known = false;
    serve(e, add);
    return e->known;
}

bool declare_syntax(crsn_expansion *x, const crsn_syntax *syntax) {
    return declare(x, add_syntax, syntax);
}

bool declare_constant(crsn_expansion *x, const crsn_constant *constant) {
    return declare(x, add_constant, constant);
}
