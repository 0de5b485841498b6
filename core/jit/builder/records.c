// The fields of records, as loads, stores and guards. runtime/records/records.h has the layout.
#include "jit/builder/builder.h"

enum { WORD = sizeof(uint64_t) };

// If the handle is a live record's, this is the key of its kind. The load is safe for any handle.
static Value *key_of(Graph *g, Value *record, Value *handle) {
    return ADD(g, IR_XOR, in_record(add_load(g, record, NULL, 0, WORD, MEMORY_KINDS)), handle);
}

static Value *key_for(Graph *g, uint64_t kind) {
    return graph_constant(g, g->jit->runtime->objects.records.secret + kind);
}

void build_kind_test(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *handle = instance_read(in, insn->a);
    Value *is_kind = ADD(g, V_COMPARE, key_of(g, ADD(g, V_RECORD, handle), handle),
                         key_for(g, constant_of(in->ir, insn->b)));
    is_kind->test = IF_EQUAL;
    instance_write(in, insn->d, is_kind);
}

// Returns the one kind of record that the access is likely to meet, or NO_KIND.
static uint32_t expected_kind(const Instance *in, const IrInsn *insn, const Field *field) {
    const Profile *profile = in->graph->jit->profile;
    if (field->only_kind != NO_KIND) return field->only_kind;
    return profile->lessons[insn->origin] & LESSON_ACCESS_VARIES
               ? NO_KIND
               : profile->kind_seen(profile, insn->origin);
}

// Looks up at which word the record with that key has the field. If it has no such field, the code
// exits and the interpreter faults.
static Value *look_up_word(Instance *in, const Field *field, Value *key) {
    Graph *g = in->graph;
    Value *kind = ADD(g, IR_ADD, key, graph_constant(g, -key_for(g, 0)->number));
    instance_retry_if(in, IF_GREATER, kind, graph_constant(g, field->kind_count - 1), EXIT_LAST);
    Value *word = instance_guarded(in, add_load(g, graph_constant(g, (uintptr_t)field->words), kind,
                                                0, sizeof *field->words, MEMORY_KINDS));
    instance_retry_if(in, IF_EQUAL, word, g->zero, EXIT_LAST);
    return word;
}

void build_field_access(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Field *field = &in->ir->analysis->program->fields.at[constant_of(in->ir, insn->b)];
    Value *handle = instance_read(in, insn->a), *record = ADD(g, V_RECORD, handle);
    Value *key = key_of(g, record, handle), *index = NULL;
    uint32_t kind = expected_kind(in, insn, field);
    uint64_t offset = 0;
    if (kind == NO_KIND) {
        index = look_up_word(in, field, key);
    } else {
        instance_retry_if(in, IF_UNEQUAL, key, key_for(g, kind), EXIT_ACCESS);
        offset = (uint64_t)field->words[kind] * WORD;
    }
    bool stores = insn->op == IR_STORE_FIELD;
    Value *access = stores ? add_store(g, record, index, offset, WORD, instance_read(in, insn->c),
                                       MEMORY_FIELDS)
                           : add_load(g, record, index, offset, WORD, MEMORY_FIELDS);
    instance_guarded(in, in_record(access));
    if (!stores) instance_write(in, insn->d, access);
}
