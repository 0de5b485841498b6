// The interpreter's part in keeping objects bare: it reaches their items without giving them
// headers, tells the compiler which ops meet them, and gives up on those that native code needs the
// headers of.
#include "interp/interp.h"
#include "interp/steps.h"

static Lesson lesson_for_cell(bool is_wide) {
    return is_wide ? LESSON_MEETS_WIDE_CELL : LESSON_MEETS_CELL;
}

// Slow paths look at objects that the op's usual way has no use for.
static void note(const Interp *interp, const Insn *insn, Lesson lesson) {
    const Code *code = &interp->code;
    if (index_of(code, insn) < code->first_slow)
        code->profile.lessons[origin_of(code, insn)] |= lesson;
}

Object *interp_find_headless(Interp *interp, const Insn *insn) {
    Objects *objects = &interp->runtime->objects;
    const Tenant *tenant = bare_tenant(objects, *insn->a);
    if (!tenant) return objects->headers;
    note(interp, insn, lesson_for_cell(tenant->is_wide));
    return bare_stand_in(objects, *insn->a, tenant);
}

void interp_note_object(const Interp *interp, const Insn *insn) {
    const Object *object = object_header(&interp->runtime->objects, *insn->a);
    if (!object->type) return;
    note(interp, insn,
         object->sealed_access ? lesson_for_cell(object->is_wide) : LESSON_MEETS_UNSEALED);
}

bool interp_clothes_operands(Interp *interp, uint32_t index) {
    Runtime *runtime = interp->runtime;
    const Program *program = runtime->program;
    const Op *op = &program->ops.at[index];
    const uint64_t *slots = interp->code.unit_slots[interp->analysis->unit_of[index]];
    bool has_found = false;
    for (uint32_t i = 0; runtime->objects.has_bare && i < op->operand_count; i++) {
        const Operand *operand = &op_operands(program, op)[i];
        if (!operand->indirect) continue;
        uint64_t handle = operand->place != PLACE_REGISTER ? operand->value
                          : operand->value < LOCAL_COUNT
                              ? slots[operand->value]
                              : *runtime_register(runtime, operand->value);
        const Tenant *tenant = bare_tenant(&runtime->objects, handle);
        if (!tenant) continue;
        // It may be left from an earlier program.
        if (tenant->maker < program->ops.count)
            interp->code.profile.lessons[tenant->maker] |= LESSON_MAKES_HEADERS;
        bare_clothe_made_by(runtime, tenant->maker);
        has_found = true;
    }
    return has_found;
}
