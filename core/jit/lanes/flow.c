// The order of a routine's ops, and its loops. Lanes can only share a loop that is entered at its
// start.
#include "jit/lanes/build.h"

enum { MOST_OPS = 8000 };

typedef struct Search {
    Lanes *k;
    Flow flow;
    Indices *sources; // by op from `first` on: those that lead to it
} Search;

// Gives one of the ops that may run after this op. Returns false once `which` is past the last.
static bool successor_of(const Program *program, uint32_t index, uint32_t which, uint32_t *next) {
    const Op *op = &program->ops.at[index];
    // A lane that would fault gives up, so none comes to the handler of a try.
    uint32_t targets = op->kind == OP_TRY ? 0 : op_target_count(op);
    *next = which < targets ? op_target(op, which) : index + 1;
    if (which < targets) return true;
    return which == targets && (op->condition != ALWAYS || op_goes_on(op));
}

// Lists the ops that the entry can reach, in postorder, and records which ops lead to each.
static Indices search(Search *s, uint32_t entry) {
    typedef struct Visit {
        uint32_t op, next;
    } Visit;
    Pool *pool = s->k->pool;
    VECTOR(Visit) stack = {0};
    Indices done = {0};
    PUSH(pool, stack, ((Visit){.op = entry}));
    for (uint32_t next; stack.count;) {
        uint32_t op = s->k->origin = LAST(stack).op;
        if (stack.count + done.count > MOST_OPS) lanes_decline(s->k, "it is too large");
        if (!successor_of(s->k->jit->analysis->program, op, LAST(stack).next++, &next)) {
            PUSH(pool, done, POP(stack).op);
            continue;
        }
        Indices *sources = &s->sources[next - s->flow.first];
        if (!sources->count && next != entry) PUSH(pool, stack, ((Visit){.op = next}));
        PUSH(pool, *sources, op);
    }
    return done;
}

static void add_writes(Waypoint *header, const Program *program, const Op *op) {
    header->writes |= op_is_call(op) ? LIVE_RESULTS : LIVE_FLAGS;
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        uint64_t number = operands[i].value;
        if (!(operands[i].role & ROLE_WRITE) || operands[i].place != PLACE_REGISTER) continue;
        if (number < REGISTER_G) header->writes |= UINT64_C(1) << number;
        if (number >= first_spill(program)) header->writes_spills |= declared_bit(number);
    }
}

static uint32_t predecessor(const void *context, uint32_t place, uint32_t nth) {
    const Search *s = context;
    const Indices *sources = &s->sources[s->flow.order.at[place].op - s->flow.first];
    return nth < sources->count ? flow_place(&s->flow, sources->at[nth]) : NO_NODE;
}

static void find_loops(Search *s) {
    const Program *program = s->k->jit->analysis->program;
    Waypoint *order = s->flow.order.at;
    if (!order) return;
    Nesting nesting = s->flow.nesting =
        find_nesting(&(FlowGraph){s, s->flow.order.count, predecessor}, s->k->pool);
    if (nesting.irregular != NO_NODE) {
        s->k->origin = order[nesting.irregular].op;
        lanes_decline(s->k, "a loop has a second way in");
    }
    for (uint32_t place = 0; place < s->flow.order.count; place++)
        for (uint32_t loop = nesting.loop[place]; loop != NO_NODE; loop = nesting.outer[loop])
            add_writes(&order[loop], program, &program->ops.at[order[place].op]);
}

Flow flow_of(Lanes *k, const Routine *routine) {
    const Unit *unit = unit_at(k->jit->analysis, routine->entry);
    uint32_t span = unit->end - unit->first + 1;
    Search s = {.k = k,
                .flow = {.places = NEW_ARRAY(k->pool, uint32_t, span), .first = unit->first},
                .sources = NEW_ARRAY(k->pool, Indices, span)};
    for (Indices done = search(&s, routine->entry); done.count;) {
        uint32_t op = POP(done);
        s.flow.places[op - unit->first] = s.flow.order.count;
        PUSH(k->pool, s.flow.order,
             ((Waypoint){.op = op, .ways_in = s.sources[op - unit->first].count}));
    }
    find_loops(&s);
    return s.flow;
}
