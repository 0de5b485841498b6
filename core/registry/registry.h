// What the loaded extensions offer, by name.
#pragma once

#include "crsn/ext.h"
#include "support/table.h"

typedef struct Module Module;

typedef struct Type {
    crsn_type hooks;
    const crsn_type *identity; // the extension's own struct, which objects point to
    Module *module;
    const struct Form *get_item, *set_item, *count_items; // those that `hooks` names, or NULL
    uint8_t bare_number; // its index in the registry's `bare_types`, or 0
} Type;

enum { MOST_BARE_TYPES = 7 };

typedef struct GuestMachine {
    crsn_machine hooks;
    Module *module;
} GuestMachine;

// One extension in one VM. Hooks get a pointer to `host`, which leads back here.
struct Module {
    crsn_host host;
    struct Loader *loader;
    struct Runtime *runtime;
    crsn_extension is;
    const crsn_extension *entry;
    const char *path; // for messages
    void *library;
    VECTOR(Type *) types;
    VECTOR(GuestMachine *) machines;
    VECTOR(struct Form *) forms;
    VECTOR(crsn_syntax) syntax;
    VECTOR(crsn_constant) constants;
    VECTOR(crsn_setting) settings;
    const char *last_name;  // of this module's latest call of registry_type
    const Type *last_named; // and the answer to that
    uint64_t memory_used;
    void *program_data; // as its syntax gets it
    int flush_trigger;  // 1 + the descriptor that it has given to `flush_when`, or 0
    // It has state, and was written before there were coroutines. So while one waits inside it, it
    // is locked for the others.
    bool is_exclusive;
    uint32_t locks;
    bool initialised, in_init, is_flushing, failed;
};

typedef enum Role {
    ROLE_READ = 1,
    ROLE_WRITE = 2,
    ROLE_OBJECT = 4,
    ROLE_TEXT = 8,
    ROLE_LIST = 16,
    ROLE_ITEM = 32, // a value inside a list
    ROLE_INPUT = ROLE_READ | ROLE_OBJECT | ROLE_TEXT | ROLE_LIST,
} Role;

typedef enum Hint { HINT_NONE, HINT_FLOAT, HINT_INT, HINT_UNSIGNED, HINT_ORDERED } Hint;

typedef struct Parameter {
    uint8_t role, hint;
    bool slice, optional, has_default, repeats, needs_items;
    bool is_routine;
    uint8_t arity;     // of that: 1 + the one that it needs, or 0 for any
    bool is_indexed;   // it needs items, but may also be of a type that has `get_item`
    bool is_subscript; // it is listed in brackets, after the operand before it
    bool is_record;    // the name of a kind of record
    bool is_alike;     // a result that is an integer if all the inputs are
    bool is_new;       // a result that is the handle of a new object
    union {
        uint64_t fallback;    // if it has a default
        const char *new_type; // if it is new: the name of the object's type, or NULL
    };
    const Type *type;
} Parameter;

// Traits that only built-in instructions have.
enum {
    TRAIT_COPIES = 1 << 24,      // an object is not written if the source had nothing to give
    TRAIT_READS_FLAGS = 1 << 25, // the flags follow the last input
    TRAIT_ENDS = 1 << 26,        // execution never goes on
    TRAIT_SWITCHES = 1 << 27,    // where there are coroutines, another may run after it
    TRAIT_SPAWNS = 1 << 28,
    TRAIT_OFFERS = 1 << 29,
    TRAIT_GIVES_RESULTS = 1 << 30, // in the result registers
    PUBLIC_TRAITS = TRAIT_COPIES - 1,
};
// For an @ operand it gets the handle, so that a record needs no crsn_object.
constexpr uint32_t TRAIT_TAKES_HANDLES = 1U << 31;

// What sets some of the assembler's own instructions apart.
typedef enum Quirk {
    QUIRK_STORES = 1,            // it puts the values that it reads into an object
    QUIRK_CATCHES_FLAGS = 2,     // the flags that its operands have raised follow the last input
    QUIRK_ADDS_FLAGS = 4,        // it keeps the flags, and adds its own
    QUIRK_SPILLS = 8,            // it opens or closes a frame of spilled variables
    QUIRK_INDEXES = 16,          // it has a parameter that `is_indexed`
    QUIRK_NEVER_REFUSES = 32,    // it faults instead
    QUIRK_SETS_FIELD = 64,       // and changes nothing else
    QUIRK_MAKES_RECORD = 128,    // it is (new ...)
    QUIRK_TAKES_NO_MEMORY = 256, // so the collector never runs in it
} Quirk;

// One row of an instruction table, with its signature parsed.
typedef struct Form {
    crsn_instruction is;
    Module *module;
    VECTOR(Parameter) parameters;
    uint32_t required;
    uint32_t outputs;             // how many Wr it starts with
    uint8_t min_width, max_width; // 0 for a name without XX
    uint16_t quirks;
    bool has_short_form;
    bool is_hidden; // by another extension's name, so that it is listed as EXTENSION/NAME
    bool is_inner;  // part of one of the assembler's forms, so its own usage would mislead
    bool has_faulty_lowering; // and that has been reported
    const Type *makes;        // whose `make_record` it is; or NULL
    struct Form *next;        // of the same name
} Form;

// What the first word of a statement stands for: one of forms, syntax and directive.
typedef struct Mnemonic {
    Module *module;
    Form *forms;
    const crsn_syntax *syntax;
    const struct Directive *directive;
} Mnemonic;

typedef struct Constant {
    crsn_constant is;
    Module *module;
} Constant;

// Each table has these two scopes. Names may clash between them, where the foreign one wins, but
// not within one. So a release can add any name without breaking a plugin that already has it.
enum { FOREIGN_NAMES, STANDARD_NAMES };

typedef struct Registry {
    Pool *pool;
    VECTOR(Module *) modules;  // in the order of loading, failed ones too
    VECTOR(Module *) flushers; // those of them that have a `flush`
    Table mnemonics, constants, types, machines;
    // What extensions' syntax has declared for the loaded program, in whose pool these lie.
    Table declared_mnemonics, declared_constants;
    const Type *byte_array_type; // or NULL
    const Type *indexed_type;    // the first that has `get_item`, and so the likeliest; or NULL
    // The first few that have `make_record`, from index 1 on. Their objects may be bare.
    const Type *bare_types[1 + MOST_BARE_TYPES];
    uint8_t bare_type_count;
} Registry;

// A name that two extensions have.
typedef struct Clash {
    const char *name;
    const Module *owner; // the other one
} Clash;

typedef VECTOR(Clash) Clashes;

// The module's names, its own included, that others in this scope already have.
Clashes registry_clashes(const Registry *registry, const Module *module, uint32_t scope);
void registry_add(Registry *registry, Module *module);
void registry_forget_program(Registry *registry);

// With `prefers_standard`, for crsn's own extensions and libraries, nothing is hidden.
void *registry_find(const Table *table, const char *name, bool prefers_standard);
// Finds a type by name. It remembers the answer, since an extension often asks for the same one.
// Standard extensions pass only literals, so for them the name's address is enough.
const Type *registry_look_up_type(const Registry *registry, Module *asker, const char *name);
static inline const Type *registry_type(const Registry *registry, Module *asker, const char *name) {
    return asker->last_name == name && asker->last_named
               ? asker->last_named
               : registry_look_up_type(registry, asker, name);
}
Module *registry_module(const Registry *registry, const char *name, bool prefers_standard);
// These two also take EXTENSION/NAME. The second also finds "ldXX" for "ld16", and then gives the
// width; otherwise the width is -1.
const Constant *registry_constant(const Registry *registry, const char *name,
                                  bool prefers_standard);
const Mnemonic *registry_mnemonic(const Registry *registry, const char *name, bool prefers_standard,
                                  int *width);
// What the instruction's extension says of its refusals, or NULL.
const crsn_refusal *registry_refusal(const Form *form);
// The advice that an extension has for that word, or NULL.
const char *registry_advice(const Registry *registry, const char *word);
// The machine whose suffix fits the file's name best, and how well; NULL and 0 if none does.
const GuestMachine *registry_machine(const Registry *registry, const char *path, size_t *fit);
