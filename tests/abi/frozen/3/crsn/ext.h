/* The crsn plugin ABI. An extension includes this header, links to nothing of crsn's, and exports
 * one symbol through CRSN_EXTENSION.
 *
 * Growth: structs gain fields only at their end, and enums only new values. A struct that a plugin
 * fills in carries its size, so crsn reads the fields that the plugin does not know as zero. For
 * that reason a new field always starts past the earlier size, never in its padding. A struct that
 * crsn fills in is at least as large as this header says, because crsn refuses a plugin that was
 * built for a newer ABI.
 *
 * Ownership: whatever a plugin's tables point to is the plugin's, and must last while it is loaded.
 * Whatever crsn passes to a hook is crsn's, and lasts until the hook returns, unless its comment
 * says otherwise. Strings are UTF-8 and end in NUL; crsn copies those that it keeps.
 *
 * Threads: one VM calls its hooks one at a time, but several VMs may run at once. A pure definition
 * may also run on several threads at once, in a kernel. Keep mutable data in the per-VM state, not
 * in globals. Hooks must not unwind (C++ exceptions, longjmp).
 *
 * Coroutines: while a hook waits in one of the host's functions, the program's other coroutines
 * run, and so may any of the extension's hooks. crsn keeps those coroutines away from the
 * instruction's operands, and from the object whose hook is waiting. It does not keep them away
 * from the extension's state, unless the extension was built for ABI 1. No other coroutine runs
 * during a wait in `flush`, in a definition that is pure, keeps objects or calls back, or in a
 * routine that such a definition has called.
 *
 * The collector: in edition 2, crsn deletes the objects that nothing reaches. It sees registers and
 * item windows, but not a plugin's own memory. So it never collects an object that a plugin has
 * created or whose handle it has been given, unless the plugin sets `reports_handles`. The
 * collector runs within the host's functions that take memory, create an object or open a file, and
 * calls `report` and `destroy` from there. Until a definition returns, the collector spares its
 * operands. It also spares every object that the definition has created, or whose handle it has got
 * from an object or a routine.
 *
 * Floats: hooks run in the default floating-point mode. Only `init` may return with a different
 * mode set.
 *
 * C++: compile with -fvisibility=hidden. Otherwise two plugins share each static variable of an
 * inline function or template that has the same name in both. */
#ifndef CRSN_EXT_H
#define CRSN_EXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Rows leave out the fields that they do not need, and later releases add more. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#ifdef __cplusplus
extern "C" {
#endif

#define CRSN_ABI_VERSION 3

#define CRSN_EXPORT __attribute__((visibility("default")))
#define CRSN_PRINTF(string, first) __attribute__((format(printf, string, first)))

typedef struct crsn_host crsn_host;
typedef struct crsn_object crsn_object;
typedef struct crsn_lowering crsn_lowering;
typedef struct crsn_expansion crsn_expansion;

/* ---- Values and flags ---- */

enum {
    CRSN_EQ = 1 << 0,
    CRSN_LT = 1 << 1,
    CRSN_GT = 1 << 2,
    CRSN_Z = 1 << 3,
    CRSN_POS = 1 << 4,
    CRSN_NEG = 1 << 5,
    CRSN_OV = 1 << 6,
    CRSN_INVAL = 1 << 7,
    CRSN_CARRY = 1 << 8,
    CRSN_FULL = 1 << 9,
    CRSN_EMPTY = 1 << 10,
    CRSN_EOF = 1 << 11,
    /* This is not a flag of the program. If a definition adds it to `flags`, no output is
     * written. */
    CRSN_NO_WRITE = 1 << 16,
    CRSN_REFUSED = CRSN_INVAL | CRSN_NO_WRITE
};

/* A run of values. Text is a list of code points. This struct and crsn_value never grow. */
typedef struct crsn_list {
    uint64_t *items;
    uint64_t count;
} crsn_list;

typedef union crsn_value {
    uint64_t u;
    int64_t i;
    double f;
    crsn_object *object;   /* for an @ operand; live until it is deleted */
    const crsn_list *list; /* for Text and List; a buffer's own window, so it follows changes */
} crsn_value;

/* The flags of an integer result: z, pos or neg. */
static inline uint32_t crsn_sign(uint64_t value) {
    return value == 0 ? CRSN_Z : value >> 63 ? CRSN_NEG : CRSN_POS;
}

/* The flags of a float result: inval for NaN; else z, pos or neg, and ov for an infinity. */
static inline uint32_t crsn_class(double value) {
    if (__builtin_isnan(value)) return CRSN_INVAL;
    uint32_t sign = value == 0 ? CRSN_Z : value < 0 ? CRSN_NEG : CRSN_POS;
    return __builtin_isinf(value) ? sign | CRSN_OV : sign;
}

/* From ABI 3: a quick test. If it gives false, the value is not the handle of any object that may
 * be collected. */
static inline bool crsn_may_be_handle(uint64_t value) { return (value >> 60) - 1 < 5; }

/* ---- Instructions ---- */

/* One execution of an instruction. */
typedef struct crsn_call {
    const crsn_value *in; /* the operands that are read, in the signature's order */
    crsn_value *out;      /* the operands that are written; they start as 0 */
    uint32_t flags;       /* to be set; starts as 0 */
    uint32_t count;       /* how many inputs there are */
    crsn_host *host;      /* lasts as long as the VM */
    void *state;          /* the same as host->state */
    const void *data;     /* the instruction's `data` */
    uint8_t width;        /* the XX of the mnemonic, or 0 */
    uint8_t offset[4];    /* the bit offset of each of the first inputs */
} crsn_call;

enum {
    /* Outputs and flags depend on the inputs alone, so (=NAME ...) can run it at assembly. In
     * a plugin for ABI 2, a kernel may run it on several threads at once. */
    CRSN_PURE = 1 << 0,
    /* Without this, a signature "Wr Rd ..." also accepts "RW ...". */
    CRSN_NO_SHORT_FORM = 1 << 1,
    /* The flags stay as they were; `flags` only serves for CRSN_NO_WRITE. */
    CRSN_KEEPS_FLAGS = 1 << 2,
    /* A promise that lets engines remember what they know of objects across this instruction. The
     * definition may create objects, but of the existing ones it uses only its operands. It changes
     * no window, keeps no pointer to an object, and changes no field that a lowering loads. From
     * ABI 2. */
    CRSN_KEEPS_OBJECTS = 1 << 3,
    /* The definition may use the host's `call`. A Routine operand implies it. From ABI 2. */
    CRSN_CALLS_BACK = 1 << 4,
    /* Other coroutines may use and delete the operands while the definition waits. So after each
     * wait, it must find them again by their handles. From ABI 2. */
    CRSN_SHARES_OBJECTS = 1 << 5,
    /* The definition changes nothing that a program could notice. So a kernel can go on after a
     * guard of the lowering has failed. From ABI 2. */
    CRSN_ONLY_READS = 1 << 6,
    /* For a signature "Wr Rd Rd": (=NAME a b c ...) takes any number of values from two on, and
     * combines them from left to right. From ABI 3. */
    CRSN_FOLDS = 1 << 7,
    /* These two are for an extension that keeps routines and calls them later; both are from ABI 3.
     * CRSN_KEEPS_ROUTINES marks an instruction that keeps a routine. CRSN_CALLS_KEPT marks one that
     * may call a kept routine, and works like CRSN_CALLS_BACK. In a row for `emit_instruction`,
     * though, it costs nothing unless the program also has an instruction that keeps routines. */
    CRSN_KEEPS_ROUTINES = 1 << 8,
    CRSN_CALLS_KEPT = 1 << 9
};

/* A trait that lists all the flags that the instruction ever sets. --check then warns if a program
 * tests for any other flag. From ABI 2. */
#define CRSN_SETS_ONLY(flags) (1U << 11 | (uint32_t)(flags) << 12)

/* A signature is a list of operands, separated by spaces:
 *
 *   Wr  Rd  RW   an output, an input, or one of each
 *   Rd.float     likewise .int, .unsigned and .ordered: a literal of the wrong kind draws a warning
 *   Wr.float     likewise .int: what the result is, for --check and for (=NAME ...) as a literal
 *   Wr.alike     for --check: the result is an integer if all the inputs are. From ABI 3
 *   Wr.new:NAME  for --check: a new object of that type; :NAME is optional. From ABI 3
 *   Rd.slice     may carry a bit offset; the name must end in XX, which stands for a width
 *   @Obj         any object; @Items, one with an item window; @NAME, one of the type NAME
 *   Text         a string, or an object with an item window
 *   List         a string, or values in parentheses
 *   Routine/2    an input for `call`, with that arity if one is given; NAME may stand for &NAME
 *   [Rd] [Rd=1]  optional, without or with a default; only at the end
 *   Rd...        any number of inputs; only at the end
 *   Rd'index     a name for the reference
 *   XX=1..63     at the start: the widths allowed, if not 1..64
 *
 * Rows of one extension may share a name; the first that fits the operands is used. */
typedef struct crsn_instruction {
    const char *name;
    const char *signature;
    void (*run)(crsn_call *call); /* the definition */
    uint32_t traits;
    const char *doc;
    void (*lower)(crsn_lowering *l); /* optional */
    const void *data;                /* optional; handed to both */
} crsn_instruction;

/* A row that stands for all the rows of another table, so that each file can have its own. */
#define CRSN_TABLE(instructions) {"", NULL, NULL, 0, NULL, NULL, instructions}

typedef struct crsn_constant {
    const char *name;
    crsn_value value;
    const char *doc;
    bool is_float;
} crsn_constant;

/* ---- Objects ---- */

/* A stream's buffered bytes: those yet to be read, or the room left to write. Never grows. */
typedef struct crsn_bytes {
    uint8_t *next;
    uint8_t *end;
} crsn_bytes;

/* From ABI 3: the contents of a byte array, which lie from `start` up to `writer.next`. Anyone may
 * read and overwrite them. They move when the array grows. Never grows. */
typedef struct crsn_byte_array {
    crsn_bytes writer;
    uint8_t *start;
} crsn_byte_array;

/* How reading and writing a handle may use the item window, without calling the type. */
enum {
    CRSN_TAKE_FRONT = 1 << 0,
    CRSN_TAKE_BACK = 1 << 1,
    CRSN_PUT_BACK = 1 << 2,
    /* These two are from ABI 2. With CRSN_PUT_FRONT, the window may grow at its front, down to the
     * address in `data`. */
    CRSN_PUT_FRONT = 1 << 3,
    /* Together with CRSN_TAKE_FRONT or CRSN_TAKE_BACK: reading an empty window gives 0, and sets
     * empty and ov. */
    CRSN_RUNS_DRY = 1 << 4
};

/* `read` and `write` return the flags that they raise. A read that raises eof, inval or empty had
 * nothing to give. Every hook is optional; a program that needs a missing one faults. */
typedef struct crsn_type {
    uint32_t size; /* sizeof(crsn_type) */
    const char *name;
    uint32_t (*read)(crsn_host *host, crsn_object *object, uint64_t *value);
    uint32_t (*write)(crsn_host *host, crsn_object *object, uint64_t value);
    /* Frees what the object owns. It may fault, as when a file fails to close. */
    void (*destroy)(crsn_host *host, crsn_object *object);
    /* Adds a copy of some values at the end of the item window, for other extensions. */
    void (*append)(crsn_host *host, crsn_object *object, const uint64_t *items, uint64_t count);
    /* From ABI 2: optional, quicker versions of the host's `read_bulk` and `write_bulk` for this
     * type. */
    size_t (*read_bulk)(crsn_host *host, crsn_object *object, uint8_t *bytes, size_t room,
                        bool as_text);
    uint32_t (*write_bulk)(crsn_host *host, crsn_object *object, const uint8_t *bytes,
                           size_t count);
    /* From ABI 3: lets @object[index] and (each ...) reach a type that has no item window. These
     * name three instructions of the same extension, with the signatures "Wr @TYPE Rd",
     * "@TYPE Rd Rd" and "Wr @TYPE". The first two refuse an index that is out of range. The first
     * and the last must have CRSN_KEEPS_OBJECTS, and none may wait or call back. */
    const char *get_item, *set_item, *count_items;
    /* From ABI 3: lets crsn make small objects of this type without calling the plugin.
     * `make_record` names an instruction of the same extension that has the rows "Wr List" and "Wr
     * Rd". The first row makes an object of those values, and the second an object of that many
     * zeros. If there are few enough values, both rows must do nothing but call the host's
     * `create_record` with `record_access`. With no values, they must make an object with that
     * access, whose window is empty and starts at `local`. crsn may then do the same by itself, in
     * place of that instruction or of `create_named`. While an object's `data` is its `local`, crsn
     * may also delete it without calling `destroy`. A scope deletes the objects of such a type
     * after all its other objects. */
    const char *make_record;
    uint32_t record_access;
    /* From ABI 3: passes the host's `report` each handle that the object holds outside its item
     * window. It must do nothing else. `data` may still be NULL. */
    void (*report)(crsn_host *host, const crsn_object *object);
    /* From ABI 3: if a type has this hook, other coroutines may use an object while one coroutine
     * waits in it. The type must then keep them apart by itself. Deleting the object still has to
     * wait for all of them, so crsn first calls this hook, which must make their waits end soon. */
    void (*end_waits)(crsn_host *host, crsn_object *object);
    /* From ABI 3: `data` points to a crsn_byte_array. Only the standard type "bytes" has this. */
    bool is_byte_array;
} crsn_type;

/* crsn owns this struct, and keeps it in place until the object is deleted. The type owns what the
 * fields after `type` point to, and may change them in any hook. A window is memory that programs
 * use directly, without calling a hook. So its cursors and its count may have changed by the time
 * that the next hook runs. */
struct crsn_object {
    uint64_t handle;
    const crsn_type *type;
    void *data; /* the type's own; starts as NULL */

    /* The item window, which exists if `list.items` is not NULL. Anyone may read and write it. */
    crsn_list list;
    /* If this is not 0, anyone may also change `list.count`, up to this number. */
    uint64_t capacity;
    /* CRSN_TAKE_FRONT and the like, which need a capacity. Taking from the front advances
     * `list.items`, and lowers the count and the capacity. */
    uint32_t access;

    /* The byte windows. Programs read and write values up to `byte_max` through them, and call the
     * type's hooks for all other values. The two pointers are never NULL. The windows start empty,
     * and may be shared between objects. Only hooks move their `end`. */
    uint32_t byte_max;
    crsn_bytes *reader;
    crsn_bytes *writer;

    /* Room for CRSN_LOCAL_ITEMS values, which saves small contents an allocation. It is crsn's,
     * lasts as long as the object, and is not cleared. From ABI 2. */
    uint64_t *local;
};

enum { CRSN_LOCAL_ITEMS = 6, CRSN_RECORD_ITEMS = 14 /* from ABI 3; see create_record */ };

/* Handles 1 to 15 are known before the program runs. The standard streams have the first six, and
 * 7 to 9 are reserved. */
#define CRSN_FIXED_HANDLE(number) (UINT64_C(0x6372736e00000000) + (number))
#define CRSN_COUT CRSN_FIXED_HANDLE(1)
#define CRSN_CIN CRSN_FIXED_HANDLE(2)
#define CRSN_COUT_RAW CRSN_FIXED_HANDLE(3)
#define CRSN_CIN_RAW CRSN_FIXED_HANDLE(4)
#define CRSN_CERR CRSN_FIXED_HANDLE(5)
#define CRSN_CERR_RAW CRSN_FIXED_HANDLE(6)

/* ---- Lowerings ----
 *
 * A lowering restates the common case of a definition in primitives, which the engines run inline.
 * It is called many times, before the run and also during it as code gets hot. So it must change
 * nothing, and may depend only on its operands and on what is settled once `init` has run. If a
 * guard fails, the definition runs instead, so whatever can fail must come before the first store.
 * A lowering is ignored if it breaks a rule, is too long, or gives no output, flag or store. An
 * engine may use the definition at any time, so the two must agree. */

typedef uint32_t crsn_ref; /* a value of one lowering; 0 is none */

typedef enum crsn_primitive {
    CRSN_ADD,
    CRSN_SUB,
    CRSN_MUL,
    CRSN_MUL_HIGH, /* the upper half of the unsigned product */
    CRSN_DIVU,     /* divisions guard against 0, and the signed ones against -1 */
    CRSN_MODU,
    CRSN_DIVS,
    CRSN_MODS,
    CRSN_AND,
    CRSN_OR,
    CRSN_XOR,
    CRSN_SHL, /* counts are modulo 64 */
    CRSN_SHR,
    CRSN_SAR,
    CRSN_ROL,
    CRSN_ROR,
    CRSN_FADD,
    CRSN_FSUB,
    CRSN_FMUL,
    CRSN_FDIV,

    CRSN_CLZ = 64, /* unary, from here */
    CRSN_BSWAP,
    CRSN_FABS,
    CRSN_FSQRT,
    CRSN_TO_FLOAT, /* from signed */
    CRSN_TRUNCATE, /* these four give a signed integer, and guard that it fits */
    CRSN_FLOOR,
    CRSN_CEIL,
    CRSN_ROUND,  /* halves away from zero */
    CRSN_POPCNT, /* these three are from ABI 2 */
    CRSN_FFLOOR, /* a float that is whole */
    CRSN_FCEIL,

    CRSN_IS_EQ = 128, /* comparisons give 1 or 0 */
    CRSN_IS_NE,
    CRSN_IS_LTU,
    CRSN_IS_LEU,
    CRSN_IS_LTS,
    CRSN_IS_LES,
    CRSN_IS_FEQ, /* these three do not hold for NaN */
    CRSN_IS_FLT,
    CRSN_IS_FLE,
    CRSN_IS_UNORDERED /* either is NaN */
} crsn_primitive;

struct crsn_lowering {
    const crsn_ref *in; /* the inputs; an @ operand is its handle */
    uint32_t count;     /* this and the next four are as in crsn_call */
    void *state;
    const void *data;
    uint8_t width;
    uint8_t offset[4];

    crsn_ref (*constant)(crsn_lowering *l, uint64_t value);
    bool (*is_constant)(crsn_lowering *l, crsn_ref ref, uint64_t *value);
    crsn_ref (*unary)(crsn_lowering *l, crsn_primitive primitive, crsn_ref a);
    crsn_ref (*binary)(crsn_lowering *l, crsn_primitive primitive, crsn_ref a, crsn_ref b);
    /* A condition holds if it is not 0. */
    crsn_ref (*select)(crsn_lowering *l, crsn_ref condition, crsn_ref then, crsn_ref otherwise);
    void (*guard)(crsn_lowering *l, crsn_ref condition);

    /* If the lowering gives no value for an output, the definition is used instead, unless the
     * program has written `_` for that output. Flags that the lowering does not mention are clear.
     * Flags that the program never reads cost nothing. */
    void (*output)(crsn_lowering *l, uint32_t index, crsn_ref value);
    void (*flag)(crsn_lowering *l, uint32_t flags, crsn_ref condition);
    void (*sign_flags)(crsn_lowering *l, crsn_ref value);
    void (*class_flags)(crsn_lowering *l, crsn_ref value);
    /* Wherever a program reads one of these flags, use the definition. */
    void (*defer_flags)(crsn_lowering *l, uint32_t flags);

    /* The item window. Each guards that there is one, and that the index or the room allows it. */
    crsn_ref (*item_count)(crsn_lowering *l, crsn_ref object);
    crsn_ref (*load_item)(crsn_lowering *l, crsn_ref object, crsn_ref index);
    void (*store_item)(crsn_lowering *l, crsn_ref object, crsn_ref index, crsn_ref value);
    void (*push_item)(crsn_lowering *l, crsn_ref object, crsn_ref value);
    crsn_ref (*pop_item)(crsn_lowering *l, crsn_ref object);
    /* Takes the first item as CRSN_TAKE_FRONT does, so only for a type that allows for that. */
    crsn_ref (*shift_item)(crsn_lowering *l, crsn_ref object);

    /* The plugin's own memory, unchecked. `object_data` is the `data` of an @NAME operand. */
    crsn_ref (*object_data)(crsn_lowering *l, crsn_ref object);
    /* Loads the 8 bytes at `offset` from `base`, which is object data or the address of the state.
     * Engines remember what they have loaded, so those bytes may change only inside the hooks of
     * instructions that are not pure. */
    crsn_ref (*load_field)(crsn_lowering *l, crsn_ref base, size_t offset);
    /* Element `index` of an array of unsigned integers of 1, 2, 4 or 8 bytes; never remembered. */
    crsn_ref (*load)(crsn_lowering *l, uint32_t size, crsn_ref array, crsn_ref index);
    void (*store)(crsn_lowering *l, uint32_t size, crsn_ref array, crsn_ref index, crsn_ref value);

    /* A direct call of a function that depends on its arguments alone, as those of libm do. */
    crsn_ref (*call_float)(crsn_lowering *l, double (*function)(double), crsn_ref a);
    crsn_ref (*call_float2)(crsn_lowering *l, double (*function)(double, double), crsn_ref a,
                            crsn_ref b);

    /* From here on, ABI 2. */

    /* Adds a first item as CRSN_PUT_FRONT does, so only for a type that allows that. */
    void (*unshift_item)(crsn_lowering *l, crsn_ref object, crsn_ref value);
    /* Promises that if the window lacks the item to load, pop or shift, the definition only sets
     * these flags, and leaves the outputs as 0. Engines then need not call the definition in that
     * case. */
    void (*if_no_item)(crsn_lowering *l, uint32_t flags);

    /* From ABI 3: as `load_field`, for the `next` of a byte window, which also moves by itself. */
    crsn_ref (*load_cursor)(crsn_lowering *l, crsn_ref base, size_t offset);
    /* From ABI 3: guards that the handle is a byte array's, and gives its crsn_byte_array. */
    crsn_ref (*byte_array)(crsn_lowering *l, crsn_ref handle);
    /* From ABI 3: a direct call of any C function that is not variadic and does not use the host.
     * It counts as a store. `types` has a letter for the result and one for each argument: 'i' for
     * an integer or a pointer, 'd' for a double, 'f' for a float. Floats are converted from and to
     * doubles; the upper bits of a narrow integer result are undefined. If the function sets errno,
     * that goes to the host's `explain_errno`. Only native code makes such calls. */
    crsn_ref (*call_c)(crsn_lowering *l, void (*function)(void), const char *types,
                       const crsn_ref *arguments);
};

/* ---- New syntax ---- */

typedef enum crsn_node_kind {
    CRSN_NODE_LIST,
    CRSN_NODE_SYMBOL,
    CRSN_NODE_STRING,
    CRSN_NODE_INTEGER, /* characters too */
    CRSN_NODE_FLOAT
} crsn_node_kind;

/* An S-expression. It lasts until `expand` returns. Wherever crsn takes a node, a plugin may pass a
 * node that it has made itself. crsn copies such a node, and reports errors in it at the form that
 * is being expanded. Every operand that starts with @ is one symbol, even @(=OP ...). */
typedef struct crsn_node {
    crsn_node_kind kind;
    uint32_t count;                       /* of a list's items, or of the bytes of `text` */
    const struct crsn_node *const *items; /* of a list */
    const char *text;                     /* a symbol, or a string with its escapes decoded */
    crsn_value value;                     /* of a number */
} crsn_node;

/* A place in a source file; lines and columns count from 1. Never grows. */
typedef struct crsn_place {
    const char *file; /* lasts as long as the program; NULL if there is no place */
    uint32_t line;
    uint32_t column;
} crsn_place;

typedef struct crsn_syntax crsn_syntax;

struct crsn_expansion {
    crsn_host *host;
    /* Assembles `source` here. In it, $1 stands for item 1 of `form`, $1... for the items from 1
     * on, and :$name for a label that is private to this expansion. From ABI 2, $name is likewise
     * a private register, which may hold anything at first. If the expansion ends with
     * (del @$name), that object is also deleted when a ret or a jump leaves early. From ABI 3, $1!
     * is item 1 as it was read once, before all the rest of `source`. */
    void (*emit)(crsn_expansion *x, const crsn_node *form, const char *source);
    /* Assembles one op of an instruction that needs no row in the table. The row is copied. */
    void (*emit_instruction)(crsn_expansion *x, const crsn_instruction *instruction,
                             const crsn_node *const *operands, uint32_t count);
    /* Gives the value of a literal, constant or (=OP ...), or reports why it has none. */
    bool (*evaluate)(crsn_expansion *x, const crsn_node *node, uint64_t *value);
    /* Zeroed memory that crsn frees with the program, for `data`. NULL if there is none left. */
    void *(*keep)(crsn_expansion *x, size_t size);
    crsn_place (*place)(crsn_expansion *x, const crsn_node *node);
    void (*error)(crsn_expansion *x, const crsn_node *at, const char *format, ...)
        CRSN_PRINTF(3, 4);
    void (*warning)(crsn_expansion *x, const crsn_node *at, const char *format, ...)
        CRSN_PRINTF(3, 4);

    /* From here on, ABI 3. */

    const void *data; /* the syntax's `data` */
    /* A place for what the extension knows of this program. It starts as NULL in each program. */
    void **program_data;
    /* The program is only being checked or edited, so no code that it names may be loaded. */
    bool is_dry;
    /* These add a name for the rest of the program, which must start with the extension's name and
     * a slash. The row is copied; its strings must last as long as the program. They return false
     * if the name is taken. */
    bool (*declare_syntax)(crsn_expansion *x, const crsn_syntax *syntax);
    bool (*declare_constant)(crsn_expansion *x, const crsn_constant *constant);
    /* Some bytes of the text of a symbol or a string, as a node that has their place. A part of a
     * symbol is read as a word of its own. NULL if memory ran out. */
    const crsn_node *(*part)(crsn_expansion *x, const crsn_node *node, size_t offset, size_t size);
    /* For @HANDLE, the operand that gives the handle. NULL for any other operand, also for a field
     * or an item. */
    const crsn_node *(*handle_of)(crsn_expansion *x, const crsn_node *node);
};

/* crsn handles the form's condition suffix and its branches, and passes the rest of the form to
 * `expand`. Item 0 of the form is the name. */
struct crsn_syntax {
    const char *name;
    const char *usage; /* the operands, for the reference */
    void (*expand)(crsn_expansion *x, const crsn_node *form);
    const char *doc;

    /* From here on, ABI 3. */

    const void *data; /* optional; handed to `expand` */
    /* A promise that `expand` only calls `emit_instruction`, and only once. (=NAME ...) then costs
     * no more than it does for an ordinary instruction. */
    bool is_one_instruction;
};

/* ---- Guest machines ----
 *
 * An extension can run programs in a language of its own. crsn then gives them its command line,
 * diagnostics, streams and debugger, and lets crsn programs hold them as objects. */

#define CRSN_NOWHERE SIZE_MAX /* as an offset into a source */

/* One loaded program. crsn owns it, and all that it points to, until `unload` returns. */
typedef struct crsn_guest crsn_guest;
struct crsn_guest {
    crsn_host *host;
    void *data;            /* the machine's own: `data_size` bytes that start as zeros */
    const uint8_t *source; /* with a NUL after it; unless binary, it has LF line ends and no BOM */
    size_t size;
    bool is_object; /* rather than the VM's program */

    /* For `load`, at an offset into the source. An error fails the load. */
    void (*error)(crsn_guest *guest, size_t offset, const char *format, ...) CRSN_PRINTF(3, 4);
    void (*warning)(crsn_guest *guest, size_t offset, const char *format, ...) CRSN_PRINTF(3, 4);
    /* For `list`: one line, without its end. */
    void (*print)(crsn_guest *guest, const char *format, ...) CRSN_PRINTF(2, 3);

    /* For `run`. `read` returns how many bytes it gave: 0 at the end of input, or -1 if `run` must
     * return and try this step again later. `write` takes stream 1 or 2, and returns false if `run`
     * must return. After `exit`, as after a fault, it must return too. */
    ptrdiff_t (*read)(crsn_guest *guest, uint8_t *bytes, size_t count);
    bool (*write)(crsn_guest *guest, int stream, const uint8_t *bytes, size_t count);
    void (*exit)(crsn_guest *guest, int status);
};

/* The step that comes next, or that faulted. Never grows. */
typedef struct crsn_location {
    uint64_t address;
    size_t offset;  /* in the source, or CRSN_NOWHERE */
    char text[112]; /* the address and the instruction, as a reader would want them */
} crsn_location;

/* Only `suffix`, `load` and `run` are required. Hooks that return bool say whether they could. */
typedef struct crsn_machine {
    uint32_t size;      /* sizeof(crsn_machine) */
    const char *suffix; /* of the files that it claims, as ".s" or ".rom.hex"; the longest wins */
    const char *doc;
    bool is_binary;
    size_t data_size;
    void (*load)(crsn_guest *guest);
    void (*unload)(crsn_guest *guest);                  /* also after a failed `load` */
    uint64_t (*run)(crsn_guest *guest, uint64_t steps); /* returns how many it took */

    void (*list)(crsn_guest *guest);
    void (*locate)(crsn_guest *guest, crsn_location *location);
    /* The address that a label, or the machine's own way to write one, stands for. */
    bool (*find)(crsn_guest *guest, const char *name, uint64_t *address);
    const char *const *registers; /* their names, then NULL */
    /* These read into `value`, or write from it. */
    bool (*access_register)(crsn_guest *guest, uint64_t index, uint64_t *value, bool write);
    bool (*access_memory)(crsn_guest *guest, uint64_t address, uint64_t *value, bool write);
} crsn_machine;

/* ---- Settings and the host ---- */

typedef enum crsn_setting_kind {
    CRSN_SETTING_BOOL,
    CRSN_SETTING_INTEGER,
    CRSN_SETTING_FLOAT,
    CRSN_SETTING_TEXT,
    CRSN_SETTING_PATH /* text; in a configuration file, relative to that file */
} crsn_setting_kind;

/* Before `init`, crsn stores each setting in the state: as a bool, an int64_t, a double, or a
 * const char * that lasts as long as the VM. */
typedef struct crsn_setting {
    const char *key;
    crsn_setting_kind kind;
    size_t offset;        /* where in the state */
    const char *fallback; /* the default, as -o would spell it; NULL leaves zero */
    const char *doc;
} crsn_setting;

/* Standard streams supplied by a program that embeds crsn. Each hook returns how many bytes it
 * moved (0 at the end of input), or -1 with errno set. After EAGAIN it is tried again, within 10
 * ms. A missing hook leaves the process's own. */
typedef struct crsn_streams {
    uint32_t size; /* sizeof(crsn_streams) */
    void *user;
    ptrdiff_t (*read)(void *user, void *bytes, size_t count);
    ptrdiff_t (*write)(void *user, int stream, const void *bytes, size_t count); /* 1 or 2 */
} crsn_streams;

typedef enum crsn_log_level { CRSN_LOG_NOTICE, CRSN_LOG_INFO, CRSN_LOG_DEBUG } crsn_log_level;

/* A descriptor to wait for; one below 0 is never ready. Never grows. */
typedef struct crsn_watch {
    int fd;
    bool for_writing; /* rather than for reading */
    bool is_ready;    /* set by the wait; an error or the end also counts */
} crsn_watch;

/* From ABI 3: what a file is to a program. --watch and --bundle need to know. */
typedef enum crsn_file_use {
    CRSN_FILE_LOADED,         /* an image, a sound or the like, which it reads once and keeps */
    CRSN_FILE_LIBRARY,        /* a shared library, by the name that dlopen gets */
    CRSN_FILE_SYSTEM_LIBRARY, /* one that must come with the system, such as the one for windows */
    CRSN_FILE_PLUGIN,         /* a shared object that the program names by a path */
    /* crsn notes the rest by itself. */
    CRSN_FILE_EXTENSION,        /* one that was found by its name */
    CRSN_FILE_SOURCE,           /* a source file that is about to be read */
    CRSN_FILE_INSTALLED_SOURCE, /* the same for a library that comes with crsn */
    CRSN_FILE_SOUGHT,           /* a place where an (include) has found no file */
    CRSN_FILE_NAMED,            /* by (=here ...) */
    CRSN_FILE_WRITTEN           /* the program is about to write it */
} crsn_file_use;

/* From ABI 3: what a plugin may reach of a stream that was opened with CRSN_STREAM_SOCKET. It is
 * crsn's, and lasts as long as that object. */
typedef struct crsn_socket crsn_socket;
struct crsn_socket {
    int fd;
    int error;       /* the errno that has ended the stream, or 0 */
    int64_t timeout; /* microseconds after which a wait ends the stream; -1, as at first: never */
    size_t longest_line; /* in bytes; a longer one ends the stream. At first there is no limit */
    /* A struct sockaddr and its size, which is 0 at first. Reading a datagram sets these to its
     * sender, and writing one sends it there. */
    uint64_t peer[16];
    uint32_t peer_size;
    /* Waits until the system has taken all that was written. Returns false if it never will. */
    bool (*flush)(crsn_socket *socket);
    /* Makes the stream carry bytes rather than UTF-8 characters. */
    void (*make_raw)(crsn_socket *socket);
};

/* Many calls of one routine, whose results go into an array. If `rows` is 0, the calls are
 * routine(x), for `columns` values of x from `left` on. Otherwise they are routine(x, y), for the
 * same x in each of `rows` rows from `top` on. From ABI 2. */
typedef struct crsn_range {
    uint32_t size;      /* sizeof(crsn_range) */
    uint32_t item_size; /* 4 or 8 */
    uint64_t routine;
    uint64_t left, top, columns, rows;
    uint64_t mask; /* of the bits of each result that are stored */
    /* Sets `results` and `stride`, so that results[y * stride + x] is the item. It is called at the
     * start, and again after each call of the routine that may have changed anything. It must fault
     * if the array is no longer large enough. */
    void (*locate)(crsn_host *host, struct crsn_range *range);
    void *results;
    uint64_t stride;
    uint64_t user[4]; /* for `locate` */
} crsn_range;

/* One extension's link to one VM; it lasts as long as the VM. A function that fails has already
 * faulted, so the hook need only return. Other threads may call only `fault`, `exit` and
 * `stopping`. */
struct crsn_host {
    uint32_t size; /* of this table */
    void *state;   /* `state_size` zeroed bytes, which crsn frees after `close` */

    /* `fault` and `exit` stop the program once the hook returns. If there are several causes, the
     * first counts. In `init`, a fault fails the load. `stopping` says whether the program has
     * faulted, exited or been interrupted. */
    void (*fault)(crsn_host *host, const char *format, ...) CRSN_PRINTF(2, 3);
    void (*exit)(crsn_host *host, int status);
    bool (*stopping)(crsn_host *host);
    /* After <tgmath.h>, where `log` is a macro, write (host->log)(host, ...). */
    void (*log)(crsn_host *host, crsn_log_level level, const char *format, ...) CRSN_PRINTF(3, 4);

    /* Memory that counts toward the limit, and is the plugin's until `release`. `allocate` zeroes
     * it. `extend` zeroes what it adds and `resize` does not; both take NULL for a first block, and
     * keep the old one if they fail. */
    void *(*allocate)(crsn_host *host, uint64_t count, size_t size);
    void *(*resize)(crsn_host *host, void *block, uint64_t count, size_t size);
    void *(*extend)(crsn_host *host, void *block, uint64_t count, size_t size);
    void (*release)(crsn_host *host, void *block);
    uint64_t (*memory_left)(crsn_host *host);

    /* These three give a new object, or NULL. `create` and `create_fixed` take one of this
     * extension's types, and the second also takes a CRSN_FIXED_HANDLE. `create_named` takes the
     * name of any extension's type that has `append`, such as "buffer". */
    crsn_object *(*create)(crsn_host *host, const crsn_type *type);
    crsn_object *(*create_fixed)(crsn_host *host, const crsn_type *type, uint64_t handle);
    crsn_object *(*create_named)(crsn_host *host, const char *type, const uint64_t *items,
                                 uint64_t count);
    bool (*append)(crsn_host *host, crsn_object *object, const uint64_t *items, uint64_t count);
    void (*destroy)(crsn_host *host, crsn_object *object);
    crsn_object *(*find)(crsn_host *host, uint64_t handle); /* NULL, and no fault, if dead */
    /* As (ld ...) does; they return the flags raised. */
    uint32_t (*read)(crsn_host *host, crsn_object *object, uint64_t *value);
    uint32_t (*write)(crsn_host *host, crsn_object *object, uint64_t value);

    /* Text as a string, to be released; NULL if it holds a NUL or a value that is no character
     * (without a fault), or memory ran out. U+DC80 to U+DCFF stand for bytes that are not UTF-8. */
    char *(*to_string)(crsn_host *host, const crsn_list *text);
    /* The reverse, as a new "buffer" object. */
    crsn_object *(*from_string)(crsn_host *host, const char *string);

    /* These are for `init`. `define` adds a constant whose value is known only now, such as a
     * handle. `require` loads another extension. `lookup` gets the value of a constant. */
    bool (*define)(crsn_host *host, const char *name, uint64_t value, const char *doc);
    bool (*require)(crsn_host *host, const char *extension);
    bool (*lookup)(crsn_host *host, const char *constant, uint64_t *value); /* never faults */

    /* Calls every `flush` that is not already running, then waits until `fd` is readable or the
     * time is up; either may be -1 for none. Returns false, at once, if the program is stopping. */
    bool (*wait)(crsn_host *host, int fd, int64_t microseconds);

    /* What the command or the embedding program gave; these last as long as the VM. */
    uint64_t (*seed)(crsn_host *host);
    const char *(*argument)(crsn_host *host, uint64_t index); /* NULL past the last */
    const crsn_streams *(*streams)(crsn_host *host);

    /* From here on, ABI 2. */

    /* As `wait`, for any of several descriptors. A wait that is only for writing outlasts a fault
     * or an exit, so that no output is lost. After an interrupt, or a stop from another thread,
     * all such waits together get one more second. */
    bool (*wait_for)(crsn_host *host, crsn_watch *watches, size_t count, int64_t microseconds);
    /* For `flush`: says whether `flush` was called because a write has to wait. If so, `flush`
     * should not wait as well. */
    bool (*output_is_blocked)(crsn_host *host);

    /* Files, without ever blocking outside `wait_for`. These five do not fault, but set errno;
     * ECANCELED means that the wait was ended by a stop. */

    /* open(2); the descriptor is above 2, closed on exec, and may be non-blocking. */
    int (*open_file)(crsn_host *host, const char *path, int flags);
    /* read(2), waiting for at least one byte or the end. */
    ptrdiff_t (*read_bytes)(crsn_host *host, int fd, void *bytes, size_t count);
    /* Returns how many bytes it wrote. If that is not all of them, errno says why. It raises no
     * signal. If `waits` is false, it gives up with EAGAIN where it would have to wait. */
    size_t (*write_bytes)(crsn_host *host, int fd, const void *bytes, size_t count, bool waits);
    /* Makes these the contents of the file. It keeps its links, its owner and who may use it. If
     * that fails, the old file is still whole. */
    bool (*replace_file)(crsn_host *host, const char *path, const void *bytes, size_t count);
    /* strerror in ASCII, whatever the locale. It lasts until the next call. */
    const char *(*error_text)(crsn_host *host, int error);

    /* Looks ahead in an object. It gives the value and the flags that `read` would give after
     * `ahead` other reads. Whatever it has to take from the object for that is kept for later
     * reads. */
    uint32_t (*peek)(crsn_host *host, crsn_object *object, uint64_t ahead, uint64_t *value);

    /* Makes a small object quickly. Its item window and its `data` are its `local`, which gets a
     * copy of 1 to CRSN_LOCAL_ITEMS values, or zeros if `items` is NULL. This returns only the
     * handle, or 0 if it fails. So crsn knows when C code first asks for the crsn_object, and until
     * then programs can reach the items without looking at that struct. From ABI 3 there may be up
     * to CRSN_RECORD_ITEMS values; if there are more than CRSN_LOCAL_ITEMS, `local` has room for
     * that larger number. */
    uint64_t (*create_record)(crsn_host *host, const crsn_type *type, uint32_t access,
                              const uint64_t *items, uint64_t count);

    /* Objects that a hook creates belong to the program's innermost (scope ...), if one is open.
     * This takes an object out of its scope, as (keep) does. Use it for an object that another
     * object owns, or that the extension holds on to. */
    void (*keep)(crsn_host *host, crsn_object *object);

    /* For the definition of an instruction with CRSN_CALLS_BACK: runs a routine of the program, and
     * stores its first `result_count` results. False means that the program is stopping, perhaps by
     * a fault in the routine, and the hook should clean up and return. The routine may run any
     * instruction, this one too, up to CRSN_MOST_CALLBACKS deep. So it may change or delete any
     * object: note an operand's handle first, and `find` it afterwards. */
    bool (*call)(crsn_host *host, uint64_t routine, const uint64_t *arguments, size_t count,
                 uint64_t *results, size_t result_count);

    /* `explain` says why an instruction is refused, for (errmsg). `explanation` gives the latest
     * such text, which lasts until the next `explain`. */
    void (*explain)(crsn_host *host, const char *format, ...) CRSN_PRINTF(2, 3);
    const char *(*explanation)(crsn_host *host);

    /* Counts memory that a library allocates by itself toward the limit. Pass a negative number
     * when that memory is freed. */
    bool (*account)(crsn_host *host, int64_t bytes);
    /* The file of the program, as an absolute path; NULL if it came from none. */
    const char *(*program_path)(crsn_host *host);

    /* Reads at least one byte and returns how many; 0 at the end, or on a stop. With `as_text`, the
     * bytes are UTF-8 even if the stream has another encoding, and `room` must be at least 4. The
     * values 0xDC80 to 0xDCFF stand for bytes that were not UTF-8, and give those bytes. Any other
     * value that is no character gives 0xff. If `bytes` is NULL, a stream only reads what it can
     * into its own buffer. */
    size_t (*read_bulk)(crsn_host *host, crsn_object *object, uint8_t *bytes, size_t room,
                        bool as_text);
    /* Returns the flags raised. With `as_text`, an object that is no stream gets characters. */
    uint32_t (*write_bulk)(crsn_host *host, crsn_object *object, const uint8_t *bytes, size_t count,
                           bool as_text);
    /* Makes a stream of a pipe or socket, like the streams that `open` makes. It takes over the
     * descriptor, and closes it even if this fails. `partner` is an input stream or NULL. While a
     * write to the new stream has to wait, crsn reads ahead from `partner`, so that two processes
     * do not wait for each other. */
    crsn_object *(*open_stream)(crsn_host *host, int fd, const char *name, uint32_t mode,
                                crsn_object *partner);

    /* Lets the other coroutines run, as (yield) does; otherwise it is like a wait of no time.
     * Returns true if another coroutine has run and the program is not stopping. */
    bool (*give_way)(crsn_host *host);
    /* The microseconds that the program has asked to (sleep) so far. Where sleeps overlap, that
     * time counts once. */
    uint64_t (*time_slept)(crsn_host *host);
    /* For `close`: whether the latest run ended in a fault, or was stopped from outside. */
    bool (*was_cut_short)(crsn_host *host);

    /* For extensions that work together. In `init`, an extension provides a pointer under a name,
     * and both must last as long as the VM. Other extensions obtain the pointer by that name, or
     * get NULL. If two provide the same name, the first counts. */
    bool (*provide)(crsn_host *host, const char *name, void *service);
    void *(*obtain)(crsn_host *host, const char *name);

    /* As `call` for each place in turn, with the same results and faults. Where the routine only
     * computes, many calls are made at once, in vector lanes and threads. */
    bool (*run_range)(crsn_host *host, crsn_range *range);

    /* From here on, ABI 3. */

    /* For a `report` hook: the objects with these handles are in use. Other values do no harm. */
    void (*report)(crsn_host *host, const uint64_t *values, size_t count);
    /* Allows the object to be collected once the program cannot reach it. An embedding program
     * calls this for objects that it has created, or whose handles it has got from an object or a
     * routine. A definition can call it for an object that would otherwise be spared until the
     * definition returns. */
    void (*let_go)(crsn_host *host, uint64_t handle);
    /* Runs the collector now. Use it on running out of a resource that crsn does not count. Returns
     * whether that has deleted anything. It keeps errno, and does nothing in a pure instruction, in
     * one that only reads, in `flush` or in `destroy`. */
    bool (*collect)(crsn_host *host);

    /* As `explain`, with the text of an errno. The second gives the latest number that this
     * coroutine has passed, or 0. Passing 0 leaves the explanation as it is. */
    void (*explain_errno)(crsn_host *host, int error);
    int (*latest_errno)(crsn_host *host);
    /* How many arguments the routine with this value takes; -1 if the value is no routine. */
    int (*arity_of)(crsn_host *host, uint64_t value);
    /* These two give NULL, and no fault, for an object of another type. A new byte array comes from
     * `create_named` with "bytes". */
    crsn_byte_array *(*byte_array_of)(crsn_host *host, const crsn_object *object);
    crsn_socket *(*socket_of)(crsn_host *host, const crsn_object *object);

    /* A quicker `wait_for`, for one non-blocking descriptor that is probably not ready. The
     * descriptor must stay open meanwhile. This may set `is_ready` for a descriptor that is not
     * ready. */
    bool (*wait_for_one)(crsn_host *host, crsn_watch *watch, int64_t microseconds);
    /* From now on, each wait calls `flush` whenever this descriptor can be read; -1 ends that. So
     * `flush` need not wait for output that is held up. */
    void (*flush_when)(crsn_host *host, int fd);
    /* For a type with `end_waits`. A lock is a counter of the plugin's, which it raises before a
     * wait. The first function waits until that is 0, and returns false if the program is stopping.
     * The second lowers it, and wakes whoever is next. */
    bool (*await_lock)(crsn_host *host, const crsn_object *object, const uint32_t *lock);
    void (*unlock)(crsn_host *host, uint32_t *lock);

    /* Tells the host that the program depends on a file. Call it before the file is read. */
    void (*note_file)(crsn_host *host, crsn_file_use use, const char *path);
    /* Says that a frame has been shown without a wait, so a reload may come now. */
    void (*note_frame)(crsn_host *host);
};

/* The modes of `open_stream`. Without CRSN_STREAM_RAW it carries UTF-8 characters. The last is from
 * ABI 3: one stream both reads and writes a non-blocking socket, and a failure only ends it. */
enum { CRSN_STREAM_READ = 1, CRSN_STREAM_WRITE = 2, CRSN_STREAM_RAW = 8, CRSN_STREAM_SOCKET = 16 };

enum { CRSN_MOST_CALLBACKS = 200 };

/* ---- The extension ---- */

/* The ABI that a plugin was compiled for, and the sizes of its structs. Never grows: a later kind
 * of row carries its own size. */
typedef struct crsn_layout {
    uint32_t abi_version;
    uint16_t extension, instruction, constant, syntax, setting, reserved;
} crsn_layout;

#define CRSN_LAYOUT            \
    {CRSN_ABI_VERSION,         \
     sizeof(crsn_extension),   \
     sizeof(crsn_instruction), \
     sizeof(crsn_constant),    \
     sizeof(crsn_syntax),      \
     sizeof(crsn_setting),     \
     0}

/* What to tell someone who writes a word that is no instruction here. From ABI 3, --check
 * adds the text for NAME.int where that instruction reads a float as an integer, and the text for
 * NAME.float in the opposite case. Never grows. */
typedef struct crsn_advice {
    const char *words; /* separated by spaces */
    const char *text;
} crsn_advice;

/* Why some instructions may be refused. Never grows. */
typedef struct crsn_refusal {
    const char *instructions; /* their names, separated by spaces */
    const char *reason; /* for a fault in edition 2, unless the definition has used `explain` */
    /* The refusal can happen to a correct program, as it does when a file is missing. So --check
     * warns if a file without edition 2 does not test for it. */
    bool is_expected;
    const char *precaution; /* or NULL: no such warning if the program uses this instruction */
} crsn_refusal;

/* All but the name is optional. Each table ends with a row of zeros. */
typedef struct crsn_extension {
    crsn_layout layout;
    const char *name;
    const char *doc;
    const crsn_instruction *instructions;
    const crsn_constant *constants;
    const crsn_type *const *types;
    const crsn_syntax *syntax;
    const crsn_setting *settings;
    size_t state_size;
    void (*init)(crsn_host *host);
    /* Makes buffered output visible: before a wait, and whenever a run ends. */
    void (*flush)(crsn_host *host);
    /* Last of all, after every object is destroyed; also after a failed `init`. It may fault. */
    void (*close)(crsn_host *host);
    const crsn_machine *const *machines;
    /* This is true only for the extensions that come with crsn. Any other extension may hide their
     * names. */
    bool is_standard;
    const crsn_advice *advice;
    /* For the extension that has the streams: what the host's function of this name does. */
    crsn_object *(*open_stream)(crsn_host *host, int fd, const char *name, uint32_t mode,
                                crsn_object *partner);

    /* From here on, ABI 3. */

    const crsn_refusal *refusals;
    /* A promise that the extension reports every handle that it holds, through its types' `report`
     * hooks and the hook below. */
    bool reports_handles;
    void (*report)(crsn_host *host); /* as a type's, for the handles in the state */
    /* For the extension that has the streams, as `open_stream` is. */
    crsn_socket *(*socket_of)(const crsn_object *object);
    /* For --bundle: calls `note_file` for each library that this instruction may open as it runs.
     * Libraries that the extension links to are found without this. */
    void (*note_needs)(crsn_host *host, const char *instruction);
    /* These two are for an extension that has a window. The first shows the text over the picture,
     * or with NULL takes it away. The second is called as a program restarts. It moves what should
     * outlast that to the same extension in the next VM. */
    void (*show_notice)(crsn_host *host, const char *text);
    void (*hand_over)(crsn_host *from, crsn_host *to);
} crsn_extension;

/* Defines the entry symbol from the fields after `layout`, in order or, in C, by name. */
#ifdef __cplusplus
#define CRSN_EXTENSION(...) \
    extern "C" CRSN_EXPORT const crsn_extension crsn_entry = {CRSN_LAYOUT, __VA_ARGS__}
#else
#define CRSN_EXTENSION(...) CRSN_EXPORT const crsn_extension crsn_entry = {CRSN_LAYOUT, __VA_ARGS__}
#endif

/* ---- UTF-8 ---- */

#define CRSN_NOT_UTF8 UINT32_MAX

/* Writes up to 4 bytes and returns how many: 0 if the value is not a character. */
static inline size_t crsn_utf8_encode(uint64_t code, uint8_t *bytes) {
    if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return 0;
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6) bytes[i] = (uint8_t)(0x80 | (code & 0x3f));
    bytes[0] = (uint8_t)(length == 1 ? code : 0xf00U >> length | code);
    return length;
}

/* Reads one character and returns its length; 0 if the bytes end before it does. For bad bytes it
 * gives CRSN_NOT_UTF8, and the length of those alone. */
static inline size_t crsn_utf8_decode(const uint8_t *bytes, size_t available, uint32_t *code) {
    *code = CRSN_NOT_UTF8;
    if (available == 0) return 0;
    uint32_t lead = bytes[0];
    if (lead < 0x80) *code = lead;
    if (lead < 0xc2 || lead > 0xf4) return 1;
    size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    /* The second byte's range rules out overlong forms, surrogates and values past U+10FFFF. */
    uint32_t low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
    uint32_t high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
    uint32_t value = lead & 0x7fU >> length;
    for (size_t i = 1; i < length; i++, low = 0x80, high = 0xbf) {
        if (i == available) return 0;
        if (bytes[i] < low || bytes[i] > high) return i;
        value = value << 6 | (bytes[i] & 0x3fU);
    }
    *code = value;
    return length;
}

#ifdef __cplusplus
}
#endif
#endif
