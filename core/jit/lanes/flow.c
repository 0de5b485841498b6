// The order of a routine's ops, and its loops. Lanes can only share a loop that is entered at its
// start.
#include "jit/lanes/build.h"

enum { MOST_OPS = 8000 };

typedef struct Search {
    Lanes *k;
    Flow flow;
    Indices *sources; // by op from `first` on: those that lead to it
} Search;

// Returns false past the last.
static bool successor_of(const Program *program, uint32_t index, uint32_t which, uint32_t *next) {
    const Op *op = &program->ops.at[index];
    if (which < op_target_count(op)) return *next = op_target(op, which), true;
    *next = index + 1;
    return which == op_target_count(op) && (op->condition != ALWAYS || op_goes_on(op));
}

// Lists each op after all that it leads to.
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

static uint64_t written_by(const Program *program, const Op *op) {
    uint64_t written = op_is_call(op) ? LIVE_RESULTS : LIVE_FLAGS;
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role & ROLE_WRITE && operands[i].place == PLACE_REGISTER &&
            operands[i].value < REGISTER_G)
            written |= UINT64_C(1) << operands[i].value;
    return written;
}

// Walks back from the jumps to the header. The loops inside it are known by now.
static void find_loop(Search *s, uint32_t header) {
    Waypoint *order = s->flow.order.at;
    const Program *program = s->k->jit->analysis->program;
    Indices pending = {0};
    EACH (source, s->sources[order[header].op - s->flow.first])
        if (flow_place(&s->flow, *source) >= header)
            PUSH(s->k->pool, pending, flow_place(&s->flow, *source));
    if (!pending.count) return;
    order[header].loop = header;
    order[header].writes = written_by(program, &program->ops.at[order[header].op]);
    while (pending.count) {
        uint32_t place = POP(pending);
        if (place < header)
            s->k->origin = order[header].op, lanes_decline(s->k, "a loop has a second way in");
        if (flow_holds(&s->flow, header, place)) continue;
        if (order[place].loop == NO_LOOP) {
            order[place].loop = header;
            order[header].writes |= written_by(program, &program->ops.at[order[place].op]);
        } else {
            for (place = order[place].loop; order[place].parent != NO_LOOP;)
                place = order[place].parent;
            order[place].parent = header;
            order[header].writes |= order[place].writes;
        }
        EACH (source, s->sources[order[place].op - s->flow.first])
            PUSH(s->k->pool, pending, flow_place(&s->flow, *source));
    }
}

bool flow_holds(const Flow *flow, uint32_t loop, uint32_t place) {
    if (loop == NO_LOOP || place >= flow->order.count) return loop == NO_LOOP;
    uint32_t own = flow->order.at[place].loop;
    while (own != NO_LOOP && own != loop) own = flow->order.at[own].parent;
    return own == loop;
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
             ((Waypoint){.op = op,
                         .ways_in = s.sources[op - unit->first].count,
                         .loop = NO_LOOP,
                         .parent = NO_LOOP}));
    }
    for (uint32_t place = s.flow.order.count; place-- > 0;) find_loop(&s, place);
    return s.flow;
}
