// What each step does. A step returns true to jump to its target, and false to go on. It gets its
// first operand (see first_operand) as `first`, so that the step before can hand that value over in
// a machine register.
#pragma once

#include "interp/code.h"
#include "runtime/objects.h"

// The interpreter's variables, which live in machine registers.
typedef struct Machine {
    const Runtime *runtime;
    // The result of the latest float step. It can stay in a machine register only if it is not kept
    // across any call of C, so it is set anew after each.
    double last;
    uint64_t *saved; // the top of the stack of saved registers
} Machine;

#define UNUSED __attribute__((unused))
#define STEP_FUNCTION(name) \
    INLINE bool step_##name(UNUSED Machine *m, UNUSED const Insn *i, UNUSED const uint64_t *first)
#define FIRST_OPERAND(name, i) first_operand(DO_##name, i)

#define BINARY(name, meaning)           \
    STEP_FUNCTION(name) {               \
        uint64_t a = *first, b = *i->b; \
        *i->d = meaning;                \
        return false;                   \
    }
// A float must be read from its slot as one, or it takes a detour through the integer registers.
typedef double SlotFloat __attribute__((may_alias));
#define FLOAT_AT(slot) (*(SlotFloat *)(slot))

INLINE double float_result(Opcode opcode, double a, double b) {
    return opcode == DO_FADD   ? a + b
           : opcode == DO_FSUB ? a - b
           : opcode == DO_FMUL ? a * b
                               : a / b;
}

#define PRIMITIVE(name, operands, shown, traits, meaning)                                        \
    STEP_FUNCTION(name) {                                                                        \
        if (keeps_result(DO_##name)) {                                                           \
            FLOAT_AT(i->d) = m->last = float_result(DO_##name, FLOAT_AT(first), FLOAT_AT(i->b)); \
        } else {                                                                                 \
            UNUSED uint64_t a = *first, b = operands == 2 ? *i->b : 0;                           \
            *i->d = meaning;                                                                     \
            if (DO_##name == DO_POPCNT) m->last = 0; /* that may call the compiler's library */  \
        }                                                                                        \
        return false;                                                                            \
    }
#define UNARY(name, meaning) \
    STEP_FUNCTION(name) {    \
        uint64_t a = *first; \
        *i->d = meaning;     \
        return false;        \
    }
// test_holds is a call of C, so `last` is set anew; see Machine.
INLINE bool holds_slowly(Machine *m, Test test, uint64_t a, uint64_t b) {
    bool holds = test_holds(test, a, b);
    m->last = 0;
    return holds;
}

PRIMITIVES(PRIMITIVE)
UNARY(MOVE, a)
BINARY(COMPARE, holds_slowly(m, (Test)i->number, a, b))
BINARY(SELECT, (*i->condition ? a : b))

// A float that goes through memory takes several times as long to arrive as the arithmetic does.
#define CHAINED(name, meaning)              \
    STEP_FUNCTION(name) {                   \
        *i->d = as_bits(m->last = meaning); \
        return false;                       \
    }
CHAINED(FADD_LAST, (m->last + FLOAT_AT(i->b)))
CHAINED(FSUB_LAST, (m->last - FLOAT_AT(i->b)))
CHAINED(FMUL_LAST, (m->last * FLOAT_AT(i->b)))
CHAINED(FADD_SELF, (m->last + m->last))
CHAINED(FMUL_SELF, (m->last * m->last))

// NOLINTBEGIN(performance-no-int-to-ptr): a lowering computes its own addresses
BINARY(FIELD, *(const uint64_t *)(a + b))
UNARY(APPLY, as_bits(m->last = ((double (*)(double))i->number)(as_float(a))))
BINARY(APPLY2, as_bits(m->last = ((double (*)(double, double))i->number)(as_float(a), as_float(b))))
// An address need not be aligned, and a plugin's thread may be writing what a lowering loads.
#if defined __SANITIZE_THREAD__ || HAS_FEATURE(thread_sanitizer)
#define LOAD_AT(address) __atomic_load_n(address, __ATOMIC_RELAXED)
#else
#define LOAD_AT(address) (*(address))
#endif
#define MEMORY(size, Type)                                               \
    typedef Type Unaligned##size __attribute__((aligned(1), may_alias)); \
    BINARY(LOAD##size, LOAD_AT((const volatile Unaligned##size *)a + b)) \
    STEP_FUNCTION(STORE##size) {                                         \
        ((Unaligned##size *)*i->a)[*i->b] = (Type) * i->c;               \
        return false;                                                    \
    }
MEMORY(1, uint8_t)
MEMORY(2, uint16_t)
MEMORY(4, uint32_t)
MEMORY(8, uint64_t)
// NOLINTEND(performance-no-int-to-ptr)

#define BRANCH(name, holds)             \
    STEP_FUNCTION(name) {               \
        uint64_t a = *first, b = *i->b; \
        return holds;                   \
    }
BRANCH(IF_EQ, (a == b))
BRANCH(IF_NE, (a != b))
BRANCH(IF_LTU, (a < b))
BRANCH(IF_LEU, (a <= b))
BRANCH(IF_LTS, ((int64_t)a < (int64_t)b))
BRANCH(IF_LES, ((int64_t)a <= (int64_t)b))
BRANCH(IF_ANY, (a & b) != 0)
BRANCH(IF_NONE, (a & b) == 0)
STEP_FUNCTION(IF_FLT) { return FLOAT_AT(first) < FLOAT_AT(i->b); }
STEP_FUNCTION(IF_FLE) { return FLOAT_AT(first) <= FLOAT_AT(i->b); }
STEP_FUNCTION(IF_NOT_FLT) { return !(FLOAT_AT(first) < FLOAT_AT(i->b)); }
STEP_FUNCTION(IF_NOT_FLE) { return !(FLOAT_AT(first) <= FLOAT_AT(i->b)); }
BRANCH(IF_TEST, holds_slowly(m, (Test)i->test, a, b))
STEP_FUNCTION(JUMP) { return true; }

// Returns the header of the handle in a. A dead object has empty windows, so it needs no test of
// its own.
INLINE crsn_object *find_object(const Machine *m, const Insn *i) {
    if (UNLIKELY(i->object->handle != *i->a))
        ((Insn *)i)->object = &object_header(&m->runtime->objects, *i->a)->is;
    return i->object;
}

STEP_FUNCTION(OBJECT) {
    crsn_object *object = find_object(m, i);
    const Type *type = ((Object *)object)->type;
    if (UNLIKELY(!type || ((Object *)object)->locks || (*i->b && (uintptr_t)type != *i->b)))
        return true;
    *i->d = (uintptr_t)object_unsealed((Object *)object);
    return false;
}

// This looks in the cell first, as find_item does. The handle 0 would match the first cell, which
// belongs to no object.
STEP_FUNCTION(ITEM_COUNT) {
    uint64_t handle = *i->a;
    const Cell *cell = &m->runtime->objects.cells[handle & m->runtime->objects.mask];
    if (UNLIKELY(i->object->handle != handle) && cell->handle == handle && handle) {
        *i->d = cell->count;
        return false;
    }
    crsn_object *object = find_object(m, i);
    if (UNLIKELY(!object->list.items)) return true;
    *i->d = object->list.count;
    return false;
}

// Finds that item of the object whose handle is in a. If the object is not the same as last time,
// it is likely to be one of many small buffers. So this tries its cell first, which saves fetching
// its header.
INLINE bool find_item(const Machine *m, const Insn *i, uint64_t index, uint64_t **item) {
    uint64_t handle = *i->a;
    crsn_object *object = i->object;
    if (UNLIKELY(object->handle != handle)) {
        Cell *cell = &m->runtime->objects.cells[handle & m->runtime->objects.mask];
        if (cell->handle == handle) {
            if (UNLIKELY(index >= cell->count)) return false;
            *item = cell->items + index;
            return true;
        }
        object = ((Insn *)i)->object = &object_header(&m->runtime->objects, handle)->is;
    }
    if (UNLIKELY(index >= object->list.count)) return false;
    *item = object->list.items + index;
    return true;
}

STEP_FUNCTION(LOAD_ITEM) {
    uint64_t *item;
    if (UNLIKELY(!find_item(m, i, *first, &item))) return true;
    *i->d = *item;
    return false;
}

STEP_FUNCTION(STORE_ITEM) {
    uint64_t *item;
    if (UNLIKELY(!find_item(m, i, *first, &item))) return true;
    *item = *i->c;
    return false;
}

// Returns the field of that record, or NULL if it has none. It also updates the inline cache.
INLINE uint64_t *find_field(const Machine *m, const Insn *i, uint64_t handle) {
    const Records *records = &m->runtime->objects.records;
    FieldSite *site = i->field;
    uint64_t *record = record_at(records, handle), key = *record ^ handle;
    if (UNLIKELY(key != site->key)) {
        uint64_t kind = key - records->secret;
        if (kind >= site->field->kind_count || !site->field->words[kind]) return NULL;
        site->varies |= site->kind != NO_KIND;
        site->kind = (uint32_t)kind;
        site->key = key;
        site->word = site->field->words[kind];
    }
    return record + site->word;
}

STEP_FUNCTION(LOAD_FIELD) {
    const uint64_t *field = find_field(m, i, *first);
    if (UNLIKELY(!field)) return true;
    *i->d = *field;
    return false;
}

STEP_FUNCTION(STORE_FIELD) {
    uint64_t *field = find_field(m, i, *first);
    if (UNLIKELY(!field)) return true;
    *field = *i->c;
    return false;
}

BINARY(IS_KIND, record_kind_number(&m->runtime->objects.records, a) == b)

STEP_FUNCTION(PUSH_ITEM) {
    crsn_object *object = find_object(m, i);
    return UNLIKELY(!window_push(object, *i->c));
}

STEP_FUNCTION(UNSHIFT_ITEM) {
    crsn_object *object = find_object(m, i);
    return UNLIKELY(!object->list.items || !window_unshift(object, *i->c));
}

STEP_FUNCTION(ROOM) {
    const crsn_object *object = find_object(m, i);
    return UNLIKELY(!(object->access & CRSN_PUT_BACK) ||
                    object->list.count + *i->b > object->capacity);
}

STEP_FUNCTION(DRY) { return !window_is_dry(find_object(m, i)); }

STEP_FUNCTION(POP_ITEM) {
    crsn_object *object = find_object(m, i);
    if (UNLIKELY(!object->list.count || !object->capacity)) return true;
    *i->d = object->list.items[--object->list.count];
    return false;
}

STEP_FUNCTION(SHIFT_ITEM) {
    crsn_object *object = find_object(m, i);
    if (UNLIKELY(!object->list.count || !object->capacity)) return true;
    object->list.count--;
    object->capacity--;
    *i->d = *object->list.items++;
    return false;
}

STEP_FUNCTION(TAKE) {
    crsn_object *object = find_object(m, i);
    return UNLIKELY(!window_take(object, i->d));
}

STEP_FUNCTION(PUT) {
    crsn_object *object = find_object(m, i);
    return UNLIKELY(!window_put(object, *i->c));
}

// For a fixed handle that was a stream when the code was made.
STEP_FUNCTION(TAKE_BYTE) {
    return UNLIKELY(i->object->access || !window_take_byte(i->object, i->d));
}
STEP_FUNCTION(PUT_BYTE) {
    return UNLIKELY(i->object->access || !window_put_byte(i->object, *i->c));
}

STEP_FUNCTION(GIVE_BACK) {
    window_give_back(&object_header(&m->runtime->objects, *i->a)->is);
    return false;
}

STEP_FUNCTION(MOVE2) {
    uint64_t second = *i->second;
    *i->d = *first;
    *i->b = second;
    return false;
}

enum { SAVED_AT_ONCE = 3 };

STEP_FUNCTION(SAVE) {
    m->saved[0] = *i->d;
    m->saved[1] = *i->a;
    m->saved[2] = *i->b;
    m->saved += SAVED_AT_ONCE;
    return false;
}

STEP_FUNCTION(RESTORE) {
    m->saved -= SAVED_AT_ONCE;
    *i->d = m->saved[0];
    *i->locals = m->saved[1];
    *i->b = m->saved[2];
    return false;
}
