// The interpreter's part in keeping objects bare: it reaches their items without giving them
// headers, tells the compiler which ops meet them, and gives up on those that native code needs the
// headers of.
#include "interp/interp.h"

static Lesson lesson_for_cell(bool is_wide) {
    return is_wide ? LESSON_MEETS_WIDE_CELL : LESSON_MEETS_CELL;
}

// Slow paths look at objects that the op's usual way has no use for.
static void note(const Interp *interp, const Insn *insn, Lesson lesson) {
    const Code *code = &interp->code;
    if (index_of(code, insn) < code->first_slow)
        code->profile.lessons[origin_of(code, insn)] |= lesson;
}

bool interp_lends_header(Interp *interp, const Insn *insn) {
    Objects *objects = &interp->runtime->objects;
    const Tenant *tenant = bare_tenant(objects, *insn->a);
    if (!tenant || insn->object->handle == *insn->a) return false;
    note(interp, insn, lesson_for_cell(tenant->is_wide));
    ((Insn *)insn)->object = &bare_stand_in(objects, *insn->a, tenant)->is;
    return true;
}

// 0 unless the handle is of a live object that is no record.
static Lesson lesson_for(const Objects *objects, uint64_t handle) {
    const Tenant *tenant = bare_tenant(objects, handle);
    if (tenant) return lesson_for_cell(tenant->is_wide);
    const Object *object = object_header(objects, handle);
    return !object->type           ? 0
           : object->sealed_access ? lesson_for_cell(object->is_wide)
                                   : LESSON_MEETS_UNSEALED;
}

void interp_note_object(const Interp *interp, const Insn *insn) {
    note(interp, insn, lesson_for(&interp->runtime->objects, *insn->a));
}

// The handle of an @ operand, or else 0.
static uint64_t handle_of(const Interp *interp, uint32_t op, const Operand *operand) {
    if (!operand->indirect || operand->place != PLACE_REGISTER)
        return operand->indirect ? operand->value : 0;
    return operand->value < LOCAL_COUNT
               ? interp->code.unit_slots[interp->analysis->unit_of[op]][operand->value]
               : *runtime_register(interp->runtime, operand->value);
}

Lessons interp_shapes_at(const Interp *interp, uint32_t index) {
    const Program *program = interp->runtime->program;
    const Op *op = &program->ops.at[index];
    const Operand *operands = op_operands(program, op);
    Lessons shapes = 0;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role == ROLE_OBJECT)
            shapes |= lesson_for(&interp->runtime->objects, handle_of(interp, index, &operands[i]));
    return shapes;
}

bool interp_clothes_operands(Interp *interp, uint32_t index) {
    Runtime *runtime = interp->runtime;
    const Program *program = runtime->program;
    const Op *op = &program->ops.at[index];
    bool has_found = false;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        const Tenant *tenant =
            bare_tenant(&runtime->objects, handle_of(interp, index, &op_operands(program, op)[i]));
        if (!tenant) continue;
        // It may be left from an earlier program.
        if (tenant->maker < program->ops.count)
            interp->code.profile.lessons[tenant->maker] |= LESSON_MAKES_HEADERS;
        bare_clothe_made_by(runtime, tenant->maker);
        has_found = true;
    }
    return has_found;
}
