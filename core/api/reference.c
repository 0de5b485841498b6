// The reference, from the loaded extensions' own descriptors and the installed libraries.
#include <string.h>

#include "api/libraries.h"
#include "api/vm.h"
#include "assembler/assemble.h"
#include "loader/search.h"
#include "program/listing.h"
#include "registry/signature.h"
#include "support/suggest.h"

enum { DOC_COLUMN = 36 };

typedef struct Request {
    crsn_vm *vm;
    const char *name; // NULL for everything
    crsn_printer print;
    void *user;
    Suggestion suggestion;
    void (*visit)(void *user, const crsn_name_info *entry); // in place of `print`
    crsn_name_info entry;                                   // the row in the making
    const Module *module, *announced;
    bool wants_module;
    const char *announced_library;
} Request;

// Starts a row if it is wanted, after its extension's heading.
static Text *begin_row(Request *request, crsn_name_kind kind, const char *name) {
    const Module *module = request->module;
    Text *line = &request->vm->answer;
    if (request->name) suggestion_offer(&request->suggestion, name);
    if (request->name && !request->wants_module && strcmp(name, request->name) != 0) return NULL;
    if (request->visit) {
        request->entry = (crsn_name_info){.kind = kind, .name = name, .extension = module->is.name};
        request->announced = module;
        return line;
    }
    if (request->announced != module) {
        if (request->announced) request->print(request->user, "");
        text_format(line, "%s: %s", module->is.name, module->is.doc ?: "");
        vm_print(request->vm, request->print, request->user);
        request->announced = module;
    }
    text_put(line, "  ");
    return line;
}

static void end_row(Request *request, const char *doc) {
    Text *line = &request->vm->answer;
    if (request->visit) {
        request->entry.usage = text_string(line);
        request->entry.doc = doc ?: "";
        request->visit(request->user, &request->entry);
        return text_clear(line);
    }
    int gap = line->length + 2 < DOC_COLUMN ? DOC_COLUMN - (int)line->length : 2;
    if (doc && *doc) text_format(line, "%*s%s", gap, "", doc);
    vm_print(request->vm, request->print, request->user);
}

static void describe_statement(Request *request, const char *name, const char *usage,
                               const char *doc) {
    Text *line = begin_row(request, CRSN_NAME_INSTRUCTION, name);
    if (!line) return;
    text_format(line, "(%s%s%s)", name, usage && *usage ? " " : "", usage ?: "");
    end_row(request, doc);
}

static void describe_instructions(Request *request) {
    const Module *module = request->module;
    Text *line;
    EACH (entry, request->vm->registry.mnemonics.entries) {
        const Mnemonic *mnemonic = entry->value;
        if (mnemonic->module == module && mnemonic->directive)
            describe_statement(request, entry->name, mnemonic->directive->usage,
                               mnemonic->directive->doc);
    }
    EACH (form, module->forms) {
        if (!(line = begin_row(request, CRSN_NAME_INSTRUCTION, (*form)->is.name))) continue;
        signature_usage(*form, false, line);
        if ((*form)->has_short_form) {
            text_put(line, " ");
            signature_usage(*form, true, line);
        }
        end_row(request, (*form)->is.doc);
    }
    EACH (syntax, module->syntax)
        describe_statement(request, syntax->name, syntax->usage, syntax->doc);
    EACH (entry, request->vm->registry.declared_mnemonics.entries) {
        const Mnemonic *own = entry->value;
        if (own->module == module)
            describe_statement(request, entry->name, own->syntax->usage, own->syntax->doc);
    }
}

static void describe_constant(Request *request, const crsn_constant *constant) {
    Text *line = begin_row(request, CRSN_NAME_CONSTANT, constant->name);
    if (!line) return;
    text_format(line, "%s = ", constant->name);
    list_constant((Literal){constant->value.u, constant->is_float        ? NOTATION_FLOAT
                                               : constant->value.u >> 32 ? NOTATION_BITS
                                                                         : NOTATION_DECIMAL},
                  line);
    end_row(request, constant->doc);
}

static void describe_values(Request *request) {
    static const char kinds[][8] = {"BOOL", "INTEGER", "NUMBER", "TEXT", "PATH"};
    const Module *module = request->module;
    Text *line;
    EACH (constant, module->constants) describe_constant(request, constant);
    EACH (entry, request->vm->registry.declared_constants.entries) {
        const Constant *own = entry->value;
        if (own->module == module) describe_constant(request, &own->is);
    }
    EACH (setting, module->settings) {
        char *key = pool_allocate(&request->vm->scratch,
                                  strlen(module->is.name) + strlen(setting->key) + 2);
        stpcpy(stpcpy(stpcpy(key, module->is.name), "."), setting->key);
        if (!(line = begin_row(request, CRSN_NAME_SETTING, key))) continue;
        text_format(line, "-o %s=%s", key,
                    setting->kind <= CRSN_SETTING_PATH ? kinds[setting->kind] : "TEXT");
        if (setting->fallback) text_format(line, " (%s)", setting->fallback);
        end_row(request, setting->doc);
    }
    EACH (machine, module->machines) {
        if (!(line = begin_row(request, CRSN_NAME_SUFFIX, (*machine)->hooks.suffix))) continue;
        text_format(line, "*%s", (*machine)->hooks.suffix);
        end_row(request, (*machine)->hooks.doc);
    }
}

static void describe_word(Request *request, crsn_name_kind kind, const char *name,
                          const char *doc) {
    Text *line = begin_row(request, kind, name);
    if (!line) return;
    text_put(line, name);
    end_row(request, doc);
}

static void describe_words(Request *request) {
    static const char banks[][48] = {"A register of this routine.", "An argument of this routine.",
                                     "A result of the latest call.",
                                     "A register that all routines share."};
    for (unsigned i = 0; i < REGISTER_COUNT; i++)
        describe_word(request, CRSN_NAME_REGISTER, register_name(i), banks[i / BANK_SIZE]);
    const char *name;
    for (size_t i = 0; (name = condition_spelling(i)); i++)
        if (*name) describe_word(request, CRSN_NAME_CONDITION, name, "A test of the flags.");
}

static void describe_loaded(Request *request) {
    EACH (module, request->vm->registry.modules) {
        if ((*module)->failed) continue;
        request->module = *module;
        request->wants_module = !request->name || strcmp(request->name, (*module)->is.name) == 0;
        describe_instructions(request);
        describe_values(request);
        if (request->visit && module == request->vm->registry.modules.at) describe_words(request);
    }
}

static void describe_library_entry(void *context, const LibraryEntry *entry) {
    Request *request = context;
    Text *line = &request->vm->answer;
    suggestion_offer(&request->suggestion, entry->library);
    suggestion_offer(&request->suggestion, entry->routine);
    if (strcmp(request->name, entry->library) != 0 && strcmp(request->name, entry->routine) != 0)
        return;
    if (request->announced_library != entry->library) {
        if (request->announced || request->announced_library) request->print(request->user, "");
        text_format(line, "%s: %s (include \"%s\") takes it in.", entry->library, entry->about,
                    entry->library);
        vm_print(request->vm, request->print, request->user);
        request->announced_library = entry->library;
    }
    text_format(line, "  %s", entry->usage);
    end_row(request, entry->doc);
}

static void describe(void *context) {
    Request *request = context;
    crsn_vm *vm = request->vm;
    const char *name = request->name;
    if (!loader_catch_up(&vm->loader)) return vm_error(vm, "%s", text_string(&vm->loader.problem));
    int width;
    const Mnemonic *sized = name ? registry_mnemonic(&vm->registry, name, false, &width) : NULL;
    if (sized) request->name = mnemonic_name(sized);
    describe_loaded(request);
    if (name && !request->visit) visit_libraries(vm, describe_library_entry, request);
    if (request->announced || request->announced_library || !name) return;
    vm_error(vm, "no loaded instruction, constant, setting or extension is named '%s'", name);
    bool is_installed = !strchr(name, '/') && search_extension(&vm->loader, name, NULL);
    const char *provider = is_installed ? name : search_provider(&vm->loader, name);
    if (provider) diagnostics_hint(&vm->diagnostics, "try it with -x %s", provider);
    diagnostics_suggest(&vm->diagnostics, request->suggestion.best);
}

crsn_status crsn_describe(crsn_vm *vm, const char *name, crsn_printer print, void *user) {
    return vm_perform(
        vm, describe,
        &(Request){.vm = vm, .name = name, .print = print, .user = user, .suggestion = {name}});
}

crsn_status crsn_list_names(crsn_vm *vm, const char *name,
                            void (*visit)(void *user, const crsn_name_info *entry), void *user) {
    Request request = {.vm = vm, .name = name, .user = user, .suggestion = {name}, .visit = visit};
    return vm_perform(vm, describe, &request);
}
