// (c-declare ...): opening a library, and making instructions of its functions and variables.
#include <dlfcn.h>
#include <fenv.h>
#include <stdlib.h>
#include <string.h>

#include "c.h"

enum { LARGEST_BY_VALUE = 4096 };

static void check_passable(Parser *p, Token at, const Type *type) {
    if (type->kind != TYPE_STRUCT) return;
    if (!is_complete(type))
        fail(p, at, "'%.*s' takes or returns a '%s' by value, but that has not been declared",
             SPELT(at), type->name);
    else if (type->is_irregular)
        fail(p, at,
             "'%.*s' takes or returns a union, or a struct with unnamed or empty members, by "
             "value; that is not supported",
             SPELT(at));
    else if (type->size > LARGEST_BY_VALUE)
        fail(p, at, "'%.*s' takes or returns over %d bytes by value; that is not supported",
             SPELT(at), LARGEST_BY_VALUE);
}

// NULL if there is no library. A missing symbol does not stop the parser.
static void *find_symbol(Parser *p, const Declaration *d) {
    void *address = p->library ? dlsym(p->library, d->symbol) : NULL;
    const crsn_node *place =
        address || !p->library
            ? NULL
            : p->x->part(p->x, p->source, (size_t)(d->name.text - p->source->text), d->name.size);
    if (place) p->x->error(p->x, place, "the library has no symbol '%.80s'", d->symbol);
    return address;
}

// A process may have its own copy of a library's variable, and the library then uses that one.
static void *find_variable(Parser *p, const Declaration *d) {
    void *own = find_symbol(p, d), *first = own ? dlsym(RTLD_DEFAULT, d->symbol) : NULL;
    return first ?: own;
}

static const char *operand_word(const Type *type) {
    return points_to(type, TYPE_FUNCTION)                            ? "Routine"
           : type->kind == TYPE_POINTER || type->kind == TYPE_STRUCT ? "POINTER"
                                                                     : "Rd";
}

static const char *usage_of(Parser *p, const Type *function) {
    char *usage = allocate(p, (function->count + 2) * (sizeof " POINTER'" + 80)), *end = usage;
    if (!usage) return "";
    if (function->target->kind != TYPE_VOID) end = stpcpy(end, " Wr");
    for (const Member *each = function->members; each; each = each->next) {
        end = stpcpy(stpcpy(end, " "), operand_word(each->type));
        if (each->name) end = stpcpy(stpcpy(end, "'"), each->name);
    }
    if (function->is_variadic) stpcpy(end, " Rd...");
    return usage + (*usage == ' ');
}

static void publish(Parser *p, const Declaration *d, crsn_syntax syntax) {
    syntax.name = keep_text(p, "c/%.*s", (int)d->name.size, d->name.text);
    syntax.doc = d->text;
    syntax.is_one_instruction = true;
    if (!p->has_failed) p->x->declare_syntax(p->x, &syntax);
}

// Returns where the prototype goes in the chain of its name; or NULL if it is there already.
static Function **link_for(Parser *p, Name *name, const Declaration *d, const void *address) {
    Function **link = &name->function;
    while (*link && (*link)->type->count != d->type->count) link = &(*link)->other;
    if (*link && address && (*link)->address != address)
        fail(p, d->name, "'%s' has been declared before, for another library", name->text);
    const Function *rival = *link ?: name->function;
    if (rival &&
        !(*link ? is_alike(rival->type, d->type) : is_alike(rival->type->target, d->type->target)))
        fail(p, d->name, "'%s' has been declared before, with other types", name->text);
    return *link || p->has_failed ? NULL : link;
}

static void declare_function(Parser *p, const Declaration *d) {
    check_passable(p, d->name, d->type->target);
    for (const Member *each = d->type->members; each; each = each->next)
        check_passable(p, d->name, each->type);
    Name *name = find_name(p->names, d->name, false);
    if ((!name || name->kind != NAME_FUNCTION) && !(name = add_name(p, d->name, NAME_FUNCTION)))
        return;
    void *address = find_symbol(p, d);
    Function **link = link_for(p, name, d, address),
             *function = link ? allocate(p, sizeof *function) : NULL;
    if (!function) return;
    *function = (Function){name->text, d->type, address, habits_of(name->text, d->type)};
    *link = function;
    if (link == &name->function)
        publish(
            p, d,
            (crsn_syntax){.usage = usage_of(p, d->type), .expand = expand_call, .data = function});
}

static void declare_variable(Parser *p, const Declaration *d) {
    const Name *earlier = find_name(p->names, d->name, false);
    if (earlier && earlier->kind == NAME_VARIABLE && is_alike(earlier->type.type, d->type)) return;
    if (d->type->kind == TYPE_VOID) fail(p, d->name, "a variable cannot be void");
    Name *name = add_name(p, d->name, NAME_VARIABLE);
    Variable *variable = name ? allocate(p, sizeof *variable) : NULL;
    if (!variable) return;
    name->type.type = d->type;
    *variable = (Variable){d->type, find_variable(p, d)};
    publish(p, d, (crsn_syntax){.usage = "Wr", .expand = expand_variable, .data = variable});
}

static void declare(Parser *p, const Declaration *d) {
    (d->type->kind == TYPE_FUNCTION ? declare_function : declare_variable)(p, d);
}

bool start_parsing(Parser *p, crsn_expansion *x, const crsn_node *string) {
    *p = (Parser){.x = x, .names = *x->program_data, .declare = declare, .library = p->library};
    if (!p->names) {
        if (!(p->names = *x->program_data = x->keep(x, sizeof *p->names))) return false;
        start_parser(p, system_declarations, strchr(system_declarations, 0));
        parse_declarations(p);
    }
    p->source = string;
    start_parser(p, string->text, string->text + string->count);
    return !p->has_failed;
}

// A relative path starts at the source file, as for (use).
static const char *path_beside_source(crsn_expansion *x, const crsn_node *name) {
    const char *file = x->place(x, name).file;
    char *real =
        strchr(name->text, '/') && *name->text != '/' && file ? realpath(file, NULL) : NULL;
    if (!real) return name->text;
    strrchr(real, '/')[1] = 0;
    char *path = x->keep(x, strlen(real) + name->count + 1);
    if (path) stpcpy(stpcpy(path, real), name->text);
    free(real);
    return path ?: name->text;
}

// A library is never closed, as its threads and handlers may outlast the program. Returns NULL
// after an error.
static void *open_library(crsn_expansion *x, const crsn_node *name) {
    ((State *)x->host->state)->has_opened_library = true;
    fenv_t float_mode;
    fegetenv(&float_mode);
    const char *path = name->count ? path_beside_source(x, name) : NULL;
    if (path)
        x->host->note_file(x->host, path == name->text ? CRSN_FILE_LIBRARY : CRSN_FILE_PLUGIN,
                           path);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    fesetenv(&float_mode);
    if (!library)
        x->error(x, name, "cannot open the library: %s%s", dlerror(),
                 strstr(name->text, ".so.") || strchr(name->text, '/')
                     ? ""
                     : "; give the whole name of its file, such as libz.so.1");
    return library;
}

void expand_declare(crsn_expansion *x, const crsn_node *form) {
    for (uint32_t i = 1; i < form->count || i < 3; i++)
        if (i >= form->count || form->items[i]->kind != CRSN_NODE_STRING ||
            (i == 1 && strlen(form->items[i]->text) != form->items[i]->count))
            return x->error(x, form->items[i < form->count ? i : 0],
                            "expected (c-declare \"LIBRARY\" \"DECLARATIONS\"...)");
    // Without the library the names are still declared, so that their uses raise no more errors.
    Parser p = {.library = x->is_dry ? NULL : open_library(x, form->items[1])};
    for (uint32_t i = 2; i < form->count; i++)
        if (start_parsing(&p, x, form->items[i])) parse_declarations(&p);
}
