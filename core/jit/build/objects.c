// The windows of objects, as loads, stores and branches. runtime/objects.h has the same in C.
#include "runtime/objects.h"
#include "jit/build/builder.h"

#define AT(member) offsetof(crsn_object, member)

enum { WORD = sizeof(uint64_t), AT_LEAST = IF_GREATER | IF_EQUAL, NONE_OF = AS_MASK | IF_EQUAL };

typedef struct Access {
    Instance *instance;
    Graph *g;
    const IrInsn *insn;
    Value *object;
    Block *fail;
} Access;

static Value *window(const Access *a, size_t offset) {
    return add_field(a->g, a->object, offset, WORD, EVERYTHING);
}

static Value *fixed_field(const Access *a, size_t offset, uint8_t size) {
    return add_field(a->g, a->object, offset, size, ANY_OBJECT);
}

static Value *plus(const Access *a, Value *value, int64_t amount) {
    return ADD(a->g, IR_ADD, value, graph_constant(a->g, (uint64_t)amount));
}

static void move_window(const Access *a, size_t offset, Value *from, int64_t amount) {
    add_store(a->g, a->object, NULL, offset, WORD, plus(a, from, amount))->changes = ITEM_WINDOWS;
}

static void fail_if_zero(const Access *a, Value *value) {
    leave_if(a->g, IF_EQUAL, value, graph_constant(a->g, 0), a->fail);
}

static void push(const Access *a) {
    Value *count = window(a, AT(list.count)), *items = window(a, AT(list.items));
    leave_if(a->g, AT_LEAST, count, window(a, AT(capacity)), a->fail);
    add_store(a->g, items, count, 0, WORD, instance_read(a->instance, a->insn->c));
    move_window(a, AT(list.count), count, 1);
}

static void take_back(const Access *a) {
    Value *count = window(a, AT(list.count)), *items = window(a, AT(list.items));
    fail_if_zero(a, count);
    move_window(a, AT(list.count), count, -1);
    instance_write(a->instance, a->insn->d, add_load(a->g, items, count, (uint64_t)-WORD, WORD));
}

static void shift_front(const Access *a, Value *count, int64_t amount) {
    Value *items = window(a, AT(list.items)), *capacity = window(a, AT(capacity));
    move_window(a, AT(list.count), count, -amount);
    move_window(a, AT(capacity), capacity, -amount);
    move_window(a, AT(list.items), items, amount * WORD);
}

static void take_front(const Access *a) {
    Value *count = window(a, AT(list.count));
    fail_if_zero(a, count);
    Value *item = add_load(a->g, window(a, AT(list.items)), NULL, 0, WORD);
    shift_front(a, count, 1);
    instance_write(a->instance, a->insn->d, item);
}

static void move_byte(const Access *a) {
    Graph *g = a->g;
    bool takes = a->insn->op == IR_TAKE;
    Value *bytes = fixed_field(a, takes ? AT(reader) : AT(writer), WORD);
    Value *most = fixed_field(a, AT(byte_max), sizeof(uint32_t));
    Value *next = add_load(g, bytes, NULL, offsetof(crsn_bytes, next), WORD);
    leave_if(g, AT_LEAST, next, add_load(g, bytes, NULL, offsetof(crsn_bytes, end), WORD), a->fail);
    Value *byte = takes ? add_load(g, next, NULL, 0, 1) : instance_read(a->instance, a->insn->c);
    leave_if(g, IF_GREATER, byte, most, a->fail);
    add_store(g, bytes, NULL, offsetof(crsn_bytes, next), WORD, plus(a, next, 1));
    if (takes)
        instance_write(a->instance, a->insn->d, byte);
    else
        add_store(g, next, NULL, 0, 1, byte);
}

static void give_front(const Access *a) { shift_front(a, window(a, AT(list.count)), -1); }
static void give_back(const Access *a) {
    move_window(a, AT(list.count), window(a, AT(list.count)), 1);
}

static void give_byte(const Access *a) {
    Value *bytes = fixed_field(a, AT(reader), WORD);
    add_store(a->g, bytes, NULL, 0, WORD, plus(a, add_load(a->g, bytes, NULL, 0, WORD), -1));
}

typedef struct Way {
    uint32_t access; // 0 for the last, which serves if no other does
    void (*build)(const Access *a);
} Way;

static void choose_way(Access *a, const Way *way) {
    Graph *g = a->g;
    // The fixed handle of a stream stays one, or dies and has empty windows.
    const Object *fixed =
        value_is_known(a->object) ? (const Object *)a->object->number : NULL; // NOLINT
    if (a->fail && fixed && fixed->is.byte_max && !fixed->is.list.items) return move_byte(a);
    Value *access = fixed_field(a, AT(access), sizeof(uint32_t));
    Block *join = new_block(g, g->current->cold);
    for (; way->access; way++) {
        Block *other = new_block(g, join->cold);
        leave_if(g, NONE_OF, access, graph_constant(g, way->access), other);
        way->build(a);
        end_with_jump(g, join);
        begin_block(g, other);
    }
    way->build(a);
    end_with_jump(g, join);
    begin_block(g, join);
}

static void build_item(const Access *a) {
    Instance *in = a->instance;
    const IrInsn *insn = a->insn;
    Value *count = window(a, AT(list.count)), *items = window(a, AT(list.items));
    if (insn->op == IR_ITEM_COUNT)
        return fail_if_zero(a, items), instance_write(in, insn->d, count);
    Value *index = instance_read(in, insn->b);
    leave_if(a->g, AT_LEAST, index, count, a->fail);
    if (insn->op == IR_LOAD_ITEM)
        instance_write(in, insn->d, add_load(a->g, items, index, 0, WORD));
    else
        add_store(a->g, items, index, 0, WORD, instance_read(in, insn->c));
}

static Value *object_for(Graph *g, Value *handle) {
    Object *fixed =
        value_is_known(handle) ? object_fixed(&g->jit->runtime->objects, handle->number) : NULL;
    if (fixed) return graph_constant(g, (uintptr_t)fixed);
    Value *object = ADD(g, V_OBJECT, handle);
    object->depends = ANY_OBJECT;
    return object;
}

void build_object_access(Instance *in, const IrInsn *insn) {
    static const Way takes[] = {
        {CRSN_TAKE_FRONT, take_front}, {CRSN_TAKE_BACK, take_back}, {0, move_byte}};
    static const Way gives[] = {
        {CRSN_TAKE_FRONT, give_front}, {CRSN_TAKE_BACK, give_back}, {0, give_byte}};
    static const Way puts[] = {{CRSN_PUT_BACK, push}, {0, move_byte}};
    Graph *g = in->graph;
    Access a = {in, g, insn, object_for(g, instance_read(in, insn->a)), in->blocks[insn->target]};
    switch (insn->op) {
    case IR_OBJECT: {
        Value *type = fixed_field(&a, offsetof(Object, type), WORD);
        if (insn->b == VAR_NONE)
            fail_if_zero(&a, type);
        else
            leave_if(g, IF_UNEQUAL, type, instance_read(in, insn->b), a.fail);
        return instance_write(in, insn->d, a.object);
    }
    case IR_PUSH_ITEM: return push(&a);
    case IR_POP_ITEM: return fail_if_zero(&a, window(&a, AT(capacity))), take_back(&a);
    case IR_SHIFT_ITEM: return fail_if_zero(&a, window(&a, AT(capacity))), take_front(&a);
    case IR_TAKE: return choose_way(&a, takes);
    case IR_PUT: return choose_way(&a, puts);
    case IR_GIVE_BACK: return choose_way(&a, gives);
    default: return build_item(&a);
    }
}
