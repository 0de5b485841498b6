// A loop hands its hidden object to its body, and the body may take it along when it leaves, as in
// (dict-each key _ @d (ret key)). The object is then the program's. So each release lists the
// registers that might carry it off, and spares it if one of them does.
#include "assembler/assembler.h"

typedef uint64_t Registers; // a bit for each of r, arg, res and g

typedef struct Search {
    Assembler *a;
    Program *program;
    Registers *followed; // by op: those that have been followed from there
    Indices visited;
} Search;

static bool is_plain_register(const Operand *operand) {
    return operand->place == PLACE_REGISTER && operand->value < REGISTER_COUNT;
}
static bool writes(const Operand *operand) {
    return operand->role & ROLE_WRITE && !operand->indirect;
}
static bool reads(const Operand *operand) {
    return operand->role != ROLE_WRITE || operand->indirect;
}

static Registers registers_of(const Program *program, const Op *op, bool (*test)(const Operand *)) {
    const Operand *operands = op_operands(program, op);
    Registers found = 0;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (is_plain_register(&operands[i]) && test(&operands[i]))
            found |= UINT64_C(1) << operands[i].value;
    return found;
}

static Registers written_by(const Program *program, const Op *op) {
    return registers_of(program, op, writes) |
           (op_is_call(op) ? UINT64_C(0xffff) << REGISTER_RES : 0);
}

// Those of `wanted` that some way from the op reads before it writes them. Unlike the engines'
// liveness, this trusts each instruction to write its outputs.
static Registers read_from(Search *s, uint32_t start, Registers wanted) {
    typedef struct Visit {
        uint32_t op;
        Registers pending;
    } Visit;
    Pool *pool = &s->a->pool;
    VECTOR(Visit) stack = {0};
    Registers found = 0;
    PUSH(pool, stack, ((Visit){start, wanted}));
    while (stack.count) {
        Visit visit = POP(stack);
        const Op *op = &s->program->ops.at[visit.op];
        Registers pending = visit.pending & ~found & ~s->followed[visit.op];
        if (!pending) continue;
        if (!s->followed[visit.op]) PUSH(pool, s->visited, visit.op);
        s->followed[visit.op] |= pending;
        bool is_unknown = op->kind == OP_SKIP || (op->kind == OP_END && s->a->dialogue);
        found |= is_unknown ? pending : pending & registers_of(s->program, op, reads);
        if (op->condition != ALWAYS) PUSH(pool, stack, ((Visit){visit.op + 1, pending}));
        pending &= ~written_by(s->program, op);
        for (uint32_t i = 0; i < op_target_count(op); i++)
            PUSH(pool, stack, ((Visit){op_target(op, i), pending}));
        if (op_goes_on(op)) PUSH(pool, stack, ((Visit){visit.op + 1, pending}));
    }
    while (s->visited.count) s->followed[POP(s->visited)] = 0;
    return found;
}

static bool is_value(const Operand *operand) {
    return operand->role & (ROLE_READ | ROLE_ITEM) && !operand->indirect;
}

// Whether the op may put the values that it reads into an object.
static bool may_store(const Program *program, const Op *op) {
    const Operand *operands = op_operands(program, op);
    if (op_has_quirk(op, QUIRK_STORES)) return true;
    if (op->kind > OP_SEQUENCE || (op->kind == OP_APPLY && op->form->is_inner)) return false;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].indirect || operands[i].role == ROLE_ITEM) return true;
    return false;
}

// Where the ops that read a global lie.
typedef struct Readers {
    uint32_t first, last;
} Readers;

static Readers *find_readers(Assembler *a) {
    const Program *program = a->program;
    Readers *all =
        NEW_ARRAY(&a->pool, Readers, BANK_SIZE + program->globals.count + program->spill_count);
    for (uint32_t index = 0; index < program->ops.count; index++) {
        const Operand *operands = op_operands(program, &program->ops.at[index]);
        for (uint32_t i = 0; i < program->ops.at[index].operand_count; i++) {
            uint64_t number = operands[i].value;
            if (operands[i].place != PLACE_REGISTER || number < REGISTER_G || !reads(&operands[i]))
                continue;
            Readers *own = &all[number < FIRST_GLOBAL ? number - REGISTER_G
                                                      : number - FIRST_GLOBAL + BANK_SIZE];
            *own = (Readers){own->last ? own->first : index, index + 1};
        }
    }
    return all;
}

static void add_item(Program *program, uint64_t number) {
    PUSH(&program->pool, program->operands,
         ((Operand){.value = number, .parameter = 1, .place = PLACE_REGISTER, .role = ROLE_ITEM}));
}

// A spilled variable counts as a global, but the body may also have stored it.
static bool is_stored_spill(const Search *s, const Release *release, uint64_t number) {
    if (number < first_spill(s->program)) return false;
    for (const Op *op = op_at(s->a, release->first); op < op_at(s->a, release->end); op++) {
        const Operand *operands = op_operands(s->program, op);
        for (uint32_t i = 0; i < op->operand_count; i++)
            if (operands[i].place == PLACE_REGISTER && operands[i].value == number &&
                is_value(&operands[i]) && may_store(s->program, op))
                return true;
    }
    return false;
}

static void list_carriers(Search *s, const Release *release, const Readers *readers) {
    const Registers locals = (UINT64_C(1) << REGISTER_G) - 1;
    Program *program = s->program;
    Op *op = release->cleanup ? (Op *)release->cleanup->op : &program->ops.at[release->op];
    uint32_t onward = release->cleanup ? release->cleanup->handler : release->op + 1;
    Operand handle = program->operands.at[op->first_operand],
            list = program->operands.at[op->first_operand + 1];
    Registers written = 0, stored = 0;
    for (const Op *each = op_at(s->a, release->first); each < op_at(s->a, release->end); each++) {
        written |= written_by(program, each);
        if (may_store(program, each)) stored |= registers_of(program, each, is_value);
    }
    if (is_plain_register(&handle)) written |= UINT64_C(1) << handle.value;
    uint32_t first = program->operands.count;
    PUSH(&program->pool, program->operands, handle);
    PUSH(&program->pool, program->operands, list);
    Registers carriers = (onward ? read_from(s, onward, written & locals) : 0) | (stored & written);
    if (release->cleanup) {
        // A fault leaves no results. The engines keep the other registers for the cleanup.
        carriers &= ~((Registers)UINT16_MAX << REGISTER_RES);
        release->cleanup->reads |= (uint32_t)carriers;
    }
    EACH_BIT (number, carriers) add_item(program, number);
    for (uint32_t i = 0; i < BANK_SIZE + program->globals.count + program->spill_count; i++) {
        bool is_read_outside = readers[i].last && (readers[i].first < release->first ||
                                                   readers[i].last > release->end);
        if (global_number(i) != handle.value &&
            (s->a->dialogue || is_read_outside || is_stored_spill(s, release, global_number(i))))
            add_item(program, global_number(i));
    }
    op->first_operand = first;
    op->operand_count = program->operands.count - first;
    program->operands.at[first + 1].value = op->operand_count - 2;
    if (op->operand_count > program->most_operands) program->most_operands = op->operand_count;
}

void link_releases(Assembler *a) {
    if (!a->releases.count || diagnostics_failed(a->diagnostics)) return;
    Search s = {a, a->program, NEW_ARRAY(&a->pool, Registers, a->program->ops.count)};
    const Readers *readers = find_readers(a);
    EACH (release, a->releases) list_carriers(&s, release, readers);
}
