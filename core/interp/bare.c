// The interpreter's part in keeping objects bare. It reaches their items without giving them
// headers, and tells the compiler which ops meet them. If native code needs the headers after all,
// it gives up their maker.
#include "interp/interp.h"

static Lessons lesson_for_cell(bool is_wide) {
    return is_wide ? LESSON_MEETS_WIDE_CELL : LESSON_MEETS_CELL;
}

static Lessons lesson_for_bare(const Tenant *tenant) {
    return tenant->is_list ? LESSON_MEETS_LIST | (Lessons)tenant->maker << LIST_MAKER_SHIFT
                           : lesson_for_cell(tenant->is_wide);
}

// Returns the lesson for an op that meets this object. It is 0 for a record or a dead handle.
static Lessons lesson_for(const Objects *objects, uint64_t handle) {
    const Tenant *tenant = bare_tenant(objects, handle);
    if (tenant) return lesson_for_bare(tenant);
    const Object *object = object_header(objects, handle);
    return !object->type           ? 0
           : object->sealed_access ? lesson_for_cell(object->is_wide)
                                   : LESSON_MEETS_UNSEALED;
}

// Adds a lesson to the op. A lesson about a list replaces the maker of any earlier one.
static void teach(const Interp *interp, uint32_t op, Lessons lesson) {
    Lessons *lessons = &interp->code.profile.lessons[op];
    if (lesson & LESSON_MEETS_LIST) *lessons &= (1U << LIST_MAKER_SHIFT) - 1;
    *lessons |= lesson;
}

// Teaches the instruction's op, unless the instruction is in a slow path. Slow paths look at
// objects that the op's usual way never meets.
static void note(const Interp *interp, const Insn *insn, Lessons lesson) {
    const Code *code = &interp->code;
    if (index_of(code, insn) < code->first_slow) teach(interp, origin_of(code, insn), lesson);
}

const Insn *interp_try_bare(Interp *interp, const Insn *insn) {
    Objects *objects = &interp->runtime->objects;
    const Tenant *tenant = bare_tenant(objects, *insn->a);
    if (!tenant) return insn->target;
    note(interp, insn, lesson_for_bare(tenant));
    if (opcode_is(opcode_of(&interp->code, insn), PUSHES))
        return bare_push(interp->runtime, *insn->a, *insn->c) ? insn + 1 : insn->target;
    if (!tenant->is_wide) return insn->target; // the step has looked at its cell
    ((Insn *)insn)->object = &bare_stand_in(objects, *insn->a)->is;
    return insn;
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

bool interp_note_shapes(const Interp *interp, uint32_t index) {
    const Program *program = interp->runtime->program;
    const Op *op = &program->ops.at[index];
    const Operand *operands = op_operands(program, op);
    bool has_found = false;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (operands[i].role != ROLE_OBJECT) continue;
        Lessons lesson =
            lesson_for(&interp->runtime->objects, handle_of(interp, index, &operands[i]));
        teach(interp, index, lesson);
        has_found |= lesson != 0;
    }
    return has_found;
}

Remedy interp_remedy_bare(Interp *interp, uint32_t index, bool spares_lists) {
    Runtime *runtime = interp->runtime;
    const Program *program = runtime->program;
    const Op *op = &program->ops.at[index];
    Remedy remedy = NONE_IS_BARE;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        const Tenant *tenant =
            bare_tenant(&runtime->objects, handle_of(interp, index, &op_operands(program, op)[i]));
        if (tenant && tenant->is_list && spares_lists) {
            teach(interp, index, lesson_for_bare(tenant));
            remedy = HAS_NOTED_LIST;
        } else if (tenant) {
            bare_give_up_maker(runtime, tenant->maker);
            remedy = remedy ?: HAS_GIVEN_HEADERS;
        }
    }
    return remedy;
}
