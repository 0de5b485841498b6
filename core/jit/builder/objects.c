// Accesses to the windows of objects, as loads, stores and guards. runtime/objects.h does the same
// in C. Any header can be read safely, even for a value that is no handle, so those loads may move
// freely.
#include "runtime/objects.h"
#include "jit/builder/builder.h"

#define AT(member) offsetof(crsn_object, member)

enum {
    WORD = sizeof(uint64_t),
    AT_LEAST = IF_GREATER | IF_EQUAL,
    NONE_OF = AS_MASK | IF_EQUAL,
    TAKES = CRSN_TAKE_FRONT | CRSN_TAKE_BACK,
    PUTS = CRSN_PUT_BACK | CRSN_PUT_FRONT,
};

typedef struct Access {
    Instance *instance;
    Graph *g;
    const IrInsn *insn;
    Value *object;
} Access;

static Value *field(const Access *a, size_t offset, uint8_t size, Memory part) {
    return add_load(a->g, a->object, NULL, offset, size, part);
}

static Value *count_of(const Access *a) { return field(a, AT(list.count), WORD, MEMORY_COUNTS); }
static Value *items_of(const Access *a) { return field(a, AT(list.items), WORD, MEMORY_PLACES); }
static Value *capacity_of(const Access *a) { return field(a, AT(capacity), WORD, MEMORY_PLACES); }
static Value *access_of(const Access *a) {
    return field(a, AT(access), sizeof(uint32_t), MEMORY_OBJECTS);
}

static Value *plus(const Access *a, Value *value, int64_t amount) {
    return ADD(a->g, IR_ADD, value, graph_constant(a->g, (uint64_t)amount));
}

static void set_count(const Access *a, Value *count) {
    add_store(a->g, a->object, NULL, AT(list.count), WORD, count, MEMORY_COUNTS);
}

static Value *fail_if(const Access *a, Test test, Value *x, Value *y) {
    return instance_leave_if(a->instance, test, x, y, a->insn->target);
}

static void fail_if_zero(const Access *a, Value *value) {
    fail_if(a, IF_EQUAL, value, graph_constant(a->g, 0));
}

// Loads or stores the item, as the instruction has it. `index` may be NULL for 0.
static Value *reach_item(const Access *a, Value *base, Value *index, size_t offset) {
    Instance *in = a->instance;
    if (!ir_is(a->insn->op, GIVES))
        return instance_guarded(in, add_store(a->g, base, index, offset, WORD,
                                              instance_read(in, a->insn->c), MEMORY_ITEMS));
    Value *item = instance_guarded(in, add_load(a->g, base, index, offset, WORD, MEMORY_ITEMS));
    instance_write(in, a->insn->d, item);
    return item;
}

// Marks an access to the item whose index the last guard has checked.
static void note_indexed(const Access *a, Value *access) {
    access->is_indexed = true;
    if (a->g->jit->options->checks_facts)
        *table_entry(a->g, &a->g->owners, access->id + 1) = a->object;
}

// Moves the front of the window by that many items, and returns where it then is.
static Value *move_front(const Access *a, int64_t amount) {
    Value *items = plus(a, items_of(a), amount * WORD),
          *capacity = plus(a, capacity_of(a), -amount);
    set_count(a, plus(a, count_of(a), -amount));
    add_store(a->g, a->object, NULL, AT(capacity), WORD, capacity, MEMORY_PLACES);
    add_store(a->g, a->object, NULL, AT(list.items), WORD, items, MEMORY_PLACES);
    return items;
}

static void put_back(const Access *a) {
    Value *count = count_of(a);
    if (!a->instance->has_room) fail_if(a, AT_LEAST, count, capacity_of(a));
    reach_item(a, items_of(a), count, 0);
    set_count(a, plus(a, count, 1));
}

static void put_front(const Access *a) {
    fail_if(a, AT_LEAST, field(a, AT(data), WORD, MEMORY_OBJECTS), items_of(a));
    reach_item(a, move_front(a, -1), NULL, 0);
}

static void take_back(const Access *a) {
    Value *count = count_of(a);
    fail_if_zero(a, count);
    Value *last = plus(a, count, -1);
    set_count(a, last);
    reach_item(a, items_of(a), last, 0);
}

static void take_front(const Access *a) {
    Value *items = items_of(a);
    fail_if_zero(a, count_of(a));
    move_front(a, 1);
    reach_item(a, items, NULL, 0);
}

// Reads or writes one byte of a stream's byte window.
static void move_byte(const Access *a) {
    Graph *g = a->g;
    bool takes = a->insn->op == IR_TAKE;
    Value *bytes = field(a, takes ? AT(reader) : AT(writer), WORD, MEMORY_OBJECTS);
    Value *most = field(a, AT(byte_max), sizeof(uint32_t), MEMORY_OBJECTS);
    Value *next = instance_guarded(
        a->instance, add_load(g, bytes, NULL, offsetof(crsn_bytes, next), WORD, MEMORY_CURSORS));
    Value *end = instance_guarded(
        a->instance, add_load(g, bytes, NULL, offsetof(crsn_bytes, end), WORD, MEMORY_OBJECTS));
    fail_if(a, AT_LEAST, next, end);
    Value *byte = takes ? instance_guarded(a->instance, add_load(g, next, NULL, 0, 1, UNCACHED))
                        : instance_read(a->instance, a->insn->c);
    fail_if(a, IF_GREATER, byte, most);
    instance_guarded(a->instance, add_store(g, bytes, NULL, offsetof(crsn_bytes, next), WORD,
                                            plus(a, next, 1), MEMORY_CURSORS));
    if (takes)
        instance_write(a->instance, a->insn->d, byte);
    else
        instance_guarded(a->instance, add_store(g, next, NULL, 0, 1, byte, UNCACHED));
}

static void give_front(const Access *a) { move_front(a, -1); }
static void give_back(const Access *a) { set_count(a, plus(a, count_of(a), 1)); }

static void give_byte(const Access *a) {
    Value *bytes = field(a, AT(reader), WORD, MEMORY_OBJECTS);
    Value *next = instance_guarded(
        a->instance, add_load(a->g, bytes, NULL, offsetof(crsn_bytes, next), WORD, UNCACHED));
    instance_guarded(a->instance, add_store(a->g, bytes, NULL, offsetof(crsn_bytes, next), WORD,
                                            plus(a, next, -1), MEMORY_CURSORS));
}

// One way to read or write a handle, and the bit of the object's `access` that selects it.
typedef struct Way {
    uint32_t access; // 0 for the last, which serves if no other does
    void (*build)(const Access *a);
} Way;

// Branches on the object's `access`, and builds each of the ways.
static void build_every_way(const Access *a, const Way *way) {
    Graph *g = a->g;
    Value *access = access_of(a);
    Block *join = new_block(g, g->current->cold);
    Value *shared_guard = a->instance->last_guard;
    a->instance->has_slow_path = true;
    for (; way->access; way++) {
        Block *own = new_block(g, join->cold), *other = new_block(g, join->cold);
        end_with_branch(g, NONE_OF, access, graph_constant(g, way->access), other, own);
        begin_block(g, own);
        way->build(a);
        a->instance->last_guard = shared_guard;
        end_with_jump(g, join);
        begin_block(g, other);
    }
    way->build(a);
    a->instance->last_guard = shared_guard;
    end_with_jump(g, join);
    begin_block(g, join);
}

// Builds only the way that the profile has seen, behind a guard, because a handle is nearly always
// used in one way. `mask` has the bits of `access` that select the way.
static void build_expected_way(const Access *a, const Way *way, uint32_t mask) {
    Graph *g = a->g;
    const Profile *profile = g->jit->profile;
    const Object *object =
        profile->object_seen(profile, a->insn->origin, a->instance->handle_access_count++, false);
    if (profile->lessons[a->insn->origin] & LESSON_ACCESS_VARIES) return build_every_way(a, way);
    uint32_t seen = object                      ? object->is.access | object->sealed_access
                    : value_is_known(a->object) ? 0
                                                : CRSN_TAKE_FRONT | CRSN_PUT_BACK;
    while (way->access && !(seen & way->access)) way++;
    Value *bits = ADD(g, IR_AND, access_of(a), graph_constant(g, mask));
    instance_retry_if(a->instance, IF_UNEQUAL, bits, graph_constant(g, seen & mask), EXIT_ACCESS);
    way->build(a);
}

static void build_item(const Access *a) {
    Value *count = count_of(a), *index = instance_read(a->instance, a->insn->b);
    fail_if(a, AT_LEAST, index, count)->is_bounds = true;
    note_indexed(a, reach_item(a, items_of(a), index, 0));
}

void build_cell_access(Instance *in, const IrInsn *insn, Value *cell) {
    const Access a = {.instance = in, .g = in->graph, .insn = insn, .object = cell};
    Value *count = field(&a, offsetof(Cell, count), WORD, MEMORY_OBJECTS);
    if (insn->op == IR_ITEM_COUNT) {
        // The handle 0 has passed the guard too, as its cell is that of no object.
        fail_if_zero(&a, instance_read(in, insn->a));
        return instance_write(in, insn->d, count);
    }
    Value *index = instance_read(in, insn->b);
    fail_if(&a, AT_LEAST, index, count)->is_bounds = true;
    note_indexed(&a, reach_item(&a, a.object, index, offsetof(Cell, items)));
}

static void build_type_check(const Access *a) {
    Value *type = field(a, offsetof(Object, type), WORD, MEMORY_OBJECTS);
    if (a->insn->b == VAR_NONE)
        fail_if_zero(a, type);
    else
        fail_if(a, IF_UNEQUAL, type, instance_read(a->instance, a->insn->b));
    // Only the interpreter waits for an object that another coroutine is using.
    if (a->instance->ir->analysis->program->has_coroutines)
        instance_retry_if(a->instance, IF_UNEQUAL,
                          field(a, offsetof(Object, locks), sizeof(uint32_t), MEMORY_OBJECTS),
                          graph_constant(a->g, 0), EXIT_INTERPRETED);
    instance_write(a->instance, a->insn->d, a->object);
}

static void build_room_check(const Access *a) {
    fail_if(a, NONE_OF, access_of(a), graph_constant(a->g, CRSN_PUT_BACK));
    fail_if(a, IF_GREATER, ADD(a->g, IR_ADD, count_of(a), instance_read(a->instance, a->insn->b)),
            capacity_of(a));
    a->instance->has_room = true;
}

static void build_dry_check(const Access *a) {
    fail_if(a, NONE_OF, access_of(a), graph_constant(a->g, CRSN_RUNS_DRY));
    fail_if(a, IF_UNEQUAL, count_of(a), graph_constant(a->g, 0));
}

void build_header_access(Instance *in, const IrInsn *insn, Value *handle, Reason if_missing) {
    static const Way takes[] = {
        {CRSN_TAKE_FRONT, take_front}, {CRSN_TAKE_BACK, take_back}, {0, move_byte}};
    static const Way gives[] = {
        {CRSN_TAKE_FRONT, give_front}, {CRSN_TAKE_BACK, give_back}, {0, give_byte}};
    static const Way puts[] = {
        {CRSN_PUT_BACK, put_back}, {CRSN_PUT_FRONT, put_front}, {0, move_byte}};
    Graph *g = in->graph;
    const Object *fixed =
        value_is_known(handle) ? object_fixed(&g->jit->runtime->objects, handle->number) : NULL;
    Access a = {.instance = in,
                .g = g,
                .insn = insn,
                .object = fixed ? graph_constant(g, (uintptr_t)fixed) : ADD(g, V_OBJECT, handle)};
    if (insn->op == IR_GIVE_BACK) return build_every_way(&a, gives);
    if (!in->has_room)
        instance_retry_if(in, IF_UNEQUAL, field(&a, AT(handle), WORD, MEMORY_OBJECTS), handle,
                          if_missing);
    switch (insn->op) {
    case IR_OBJECT: return build_type_check(&a);
    case IR_ITEM_COUNT:
        fail_if_zero(&a, items_of(&a));
        return instance_write(in, insn->d, count_of(&a));
    case IR_PUSH_ITEM: return put_back(&a);
    case IR_UNSHIFT_ITEM: return put_front(&a);
    case IR_POP_ITEM: fail_if_zero(&a, capacity_of(&a)); return take_back(&a);
    case IR_SHIFT_ITEM: fail_if_zero(&a, capacity_of(&a)); return take_front(&a);
    case IR_ROOM: return build_room_check(&a);
    case IR_DRY: return build_dry_check(&a);
    case IR_TAKE:
        build_expected_way(&a, takes, TAKES);
        in->taken[in->taken_count++] = handle;
        return;
    case IR_PUT: return build_expected_way(&a, puts, PUTS);
    default: return build_item(&a);
    }
}
