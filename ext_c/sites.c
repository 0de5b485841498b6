// One call of a C function in the source, and the op that makes it.
#include <stdio.h>
#include <string.h>

#include "c.h"

enum { NAME_ROOM = 200 };

// Adds the struct's scalars and inner structs to `elements`, or with NULL only counts them.
static size_t list_elements(crsn_expansion *x, const Type *type, ffi_type **elements);

static bool holds_only_long_double(const Type *type) {
    if (type->size != sizeof(long double)) return false;
    if (type->kind == TYPE_ARRAY) return holds_only_long_double(type->target);
    if (type->kind == TYPE_STRUCT) return holds_only_long_double(type->members->type);
    return type->kind == TYPE_FLOAT;
}

static ffi_type *ffi_type_of(crsn_expansion *x, const Type *type) {
    if (type->kind != TYPE_STRUCT) return scalar_ffi_type(type);
    // Such a struct travels as its member does, but libffi 3.4.4 loses it if it is the result.
    if (holds_only_long_double(type)) return &ffi_type_longdouble;
    size_t count = list_elements(x, type, NULL);
    ffi_type *whole = x->keep(x, sizeof *whole + (count + 1) * sizeof(ffi_type *));
    if (!whole) return &ffi_type_uint8; // the assembly has failed
    *whole = (ffi_type){.type = FFI_TYPE_STRUCT, .elements = (ffi_type **)(whole + 1)};
    list_elements(x, type, whole->elements);
    return whole;
}

static size_t list_elements(crsn_expansion *x, const Type *type, ffi_type **elements) {
    size_t count = 0;
    for (const Member *member = type->members; member; member = member->next) {
        const Type *element = member->type;
        while (element->kind == TYPE_ARRAY) element = element->target;
        ffi_type *described = elements ? ffi_type_of(x, element) : NULL;
        for (size_t i = 0; i < member->type->size / element->size; i++, count++)
            if (elements) elements[count] = described;
    }
    return count;
}

// The type in which an argument travels. A variadic function gets no float and no narrow integer.
static const Type *passed_type(const Argument *argument, bool is_further) {
    const Type *type = argument->way == AS_REFERENCE ? &any_pointer_type : argument->type;
    if (!is_further || type->size >= sizeof(double)) return type;
    return type->kind == TYPE_FLOAT ? &double_type : type->size < sizeof(int) ? &int_type : type;
}

static char letter_for(const Type *type) {
    if (type->kind == TYPE_STRUCT || type->size > sizeof(uint64_t)) return 0;
    if (type->kind != TYPE_FLOAT) return 'i';
    return type->size == sizeof(float) ? 'f' : 'd';
}

static void choose_letters(Site *site) {
    enum { INTEGER_REGISTERS = 6, FLOAT_REGISTERS = 8 };
    char letters[sizeof site->letters] = {letter_for(site->function->type->target)};
    size_t integers = 0, floats = 0;
    for (uint32_t i = 0; i < site->count; i++) {
        char letter = letter_for(passed_type(&site->arguments[i], false));
        ++*(letter == 'i' ? &integers : &floats);
        if (!letter || integers > INTEGER_REGISTERS || floats > FLOAT_REGISTERS) return;
        letters[1 + i] = letter;
    }
    if (!site->function->type->is_variadic) memcpy(site->letters, letters, sizeof letters);
}

static bool prepare_site(crsn_expansion *x, const crsn_node *form, Site *site) {
    const Type *function = site->function->type;
    if (!(site->types = x->keep(x, (site->count + 1) * sizeof(ffi_type *)))) return false;
    for (uint32_t i = 0; i < site->count; i++) {
        Argument *argument = &site->arguments[i];
        const Type *passed = passed_type(argument, i >= function->count);
        if (argument->way != AS_REFERENCE) argument->type = passed;
        site->types[i] = ffi_type_of(x, passed);
        site->has_mixed_struct |= is_mixed_struct(passed);
    }
    choose_letters(site);
    if (ffi_prep_cif(&site->cif, FFI_DEFAULT_ABI, site->count, ffi_type_of(x, function->target),
                     site->types) == FFI_OK)
        return true;
    x->error(x, form->items[0], "libffi does not support the types of this function");
    return false;
}

static const Function *choose_prototype(crsn_expansion *x, const crsn_node *form, bool has_result) {
    const Function *first = x->data;
    size_t given = form->count - 1 - has_result;
    for (const Function *each = first; each && form->count > has_result; each = each->other)
        if (given == each->type->count ||
            (each->type->is_variadic && given > each->type->count && given <= MOST_ARGUMENTS))
            return each;
    size_t count = first->type->count;
    x->error(x, form->items[0], "'c/%s' takes %s%zu%s argument%s", first->name,
             has_result ? "a place for its result and " : "", count,
             first->type->is_variadic ? " to 128" : "",
             count == 1 && !first->type->is_variadic ? "" : "s");
    return NULL;
}

static bool takes_callback(const Type *function) {
    const Member *each = function->members;
    while (each && !points_to(each->type, TYPE_FUNCTION)) each = each->next;
    return each;
}

void expand_call(crsn_expansion *x, const crsn_node *form) {
    const Type *result = ((const Function *)x->data)->type->target;
    bool has_result = result->kind != TYPE_VOID;
    const Function *function = choose_prototype(x, form, has_result);
    uint32_t count = form->count - 1 - has_result;
    Site *site = function ? x->keep(x, sizeof *site + count * sizeof(Argument)) : NULL;
    if (!site) return;
    *site = (Site){.function = function, .count = count};
    const crsn_node *operands[1 + MOST_ARGUMENTS] = {has_result ? form->items[1] : NULL};
    char signature[(1 + MOST_ARGUMENTS) * LONGEST_OPERAND], name[NAME_ROOM];
    char *end = stpcpy(signature, result->kind == TYPE_STRUCT ? "Wr.new:bytes"
                                  : has_result                ? result_operand(result)
                                                              : "");
    const Member *parameter = function->type->members;
    for (uint32_t i = 0; i < count; i++, parameter = parameter ? parameter->next : NULL) {
        char *kept = x->keep(x, 1 + (size_t)snprintf(name, sizeof name, "argument %u of 'c/%.80s'",
                                                     i + 1, function->name));
        if (!kept) return;
        stpcpy(kept, name);
        Argument *argument = &site->arguments[i];
        *argument = (Argument){.type = parameter ? parameter->type : NULL,
                               .name = kept,
                               .takes_handles = parameter && takes_callback(function->type)};
        if (!(operands[has_result + i] =
                  describe_operand(x, form->items[1 + has_result + i], argument, &end)))
            return;
    }
    bool keeps_routine = strstr(signature, "Routine") && !(function->habits & RETURNS_CALLBACKS);
    uint32_t traits =
        result_traits(result) | CRSN_CALLS_KEPT | (keeps_routine ? CRSN_KEEPS_ROUTINES : 0);
    snprintf(name, sizeof name, "c/%s", function->name);
    if (prepare_site(x, form, site))
        x->emit_instruction(
            x, &(crsn_instruction){name, signature, run_call, traits, NULL, lower_call, site},
            operands, has_result + count);
}
