// Follows every way through the routine at once. A branch splits a set of lanes in two, and where
// such sets meet, selects merge their registers:
//
//     (cmp a b (lt? (ld r 1)))    becomes    r' = a < b ? 1 : r
//
// Calls are inlined. A loop runs until no lane goes on, and each keeps what it had as it left.
#include "jit/lanes/build.h"

enum { WORTH_A_SKIP = 24, MOST_DEPTH = 24 };

// How some lanes came to be here, from the start of the innermost loop's turn or call.
typedef struct Path {
    LaneNode *mask;
    const struct Path *parent;
    LaneNode
        // What parted them from their parent's other lanes; NULL after an uneven merge.
        *condition;
    uint32_t depth;
} Path;

// The lanes that have come the same way, with the values that their registers hold.
typedef struct LaneSet {
    const Path *path;
    Variables variables;
    struct LaneSet *next; // the next set that waits at the same place
} LaneSet;

typedef struct Call {
    Lanes *k;
    const Routine *routine;
    const struct Call *caller;
    uint32_t depth;
    Flow flow;
    LaneSet **waiting; // by place, and then those that have returned
} Call;

// The routine's body, or one turn of a loop.
typedef struct Round {
    Call *call;
    uint32_t header; // or NO_NODE
    LaneNode *lanes; // that take part
    LaneSet *repeating;
    VECTOR(struct Way {
        uint32_t place;
        LaneSet *sets;
    })
    ways_out;
} Round;

static const Path *new_path(Lanes *k, const Path *parent, LaneNode *mask, LaneNode *condition) {
    Path *path = NEW(k->pool, Path);
    *path = (Path){.mask = mask,
                   .parent = parent,
                   .condition = condition,
                   .depth = parent ? parent->depth + 1 : 0};
    return path;
}

static LaneSet *new_lane_set(Lanes *k, const Path *path, const Variables *variables) {
    LaneSet *set = NEW(k->pool, LaneSet);
    *set = (LaneSet){.path = path, .variables = *variables};
    return set;
}

// Returns the lanes for which the condition holds, and leaves the others in `*set`. Either set may
// be NULL.
static LaneSet *split(Lanes *k, LaneSet **set, LaneNode *condition) {
    LaneSet *whole = *set;
    if (!whole || condition == k->none) return NULL;
    if (condition == k->all) {
        *set = NULL;
        return whole;
    }
    const Path *path = whole->path;
    LaneNode *opposite = lanes_not(k, condition);
    whole->path = new_path(k, path, lanes_and(k, path->mask, opposite), opposite);
    return new_lane_set(k, new_path(k, path, lanes_and(k, path->mask, condition), condition),
                        &whole->variables);
}

// Moves both paths up to just below the place where they parted.
static void find_parting(const Path **a, const Path **b) {
    while ((*a)->parent != (*b)->parent)
        if ((*a)->depth > (*b)->depth)
            *a = (*a)->parent;
        else
            *b = (*b)->parent;
}

// Merges `other` into `into`, with a select for each live register. The condition on which they
// parted tells them apart more cheaply than a mask, and it may be uniform.
static void merge_two(Lanes *k, LaneSet *into, const LaneSet *other, Live live) {
    const Path *a = into->path, *b = other->path;
    find_parting(&a, &b);
    bool are_halves = a->condition && b->condition && a != b;
    LaneNode *selector = are_halves ? a->condition : into->path->mask;
    EACH_BIT (i, live)
        into->variables.at[i] =
            lanes_select(k, selector, into->variables.at[i], other->variables.at[i]);
    merge_spills(k, selector, &into->variables, &other->variables);
    if (are_halves && a == into->path && b == other->path)
        into->path = a->parent;
    else
        into->path =
            new_path(k, a->parent, lanes_op(k, IR_OR, into->path->mask, other->path->mask), NULL);
}

// Merges a list of sets into one. Those that parted last are merged first.
static LaneSet *merge(Lanes *k, LaneSet *sets, Live live) {
    while (sets && sets->next) {
        LaneSet *into = sets, **link = &sets->next;
        uint32_t deepest = 0;
        for (LaneSet *one = sets; one; one = one->next)
            for (LaneSet **other = &one->next; *other; other = &(*other)->next) {
                const Path *a = one->path, *b = (*other)->path;
                find_parting(&a, &b);
                if (a->depth > deepest) {
                    deepest = a->depth;
                    into = one;
                    link = other;
                }
            }
        merge_two(k, into, *link, live);
        *link = (*link)->next;
    }
    return sets;
}

static Live live_at(const Call *call, uint32_t place) {
    return place < call->flow.order.count
               ? call->k->jit->analysis->live[call->flow.order.at[place].op]
               : LIVE_RESULTS;
}

static LaneSet **way_out(Round *round, uint32_t place) {
    EACH (way, round->ways_out)
        if (way->place == place) return &way->sets;
    PUSH(round->call->k->pool, round->ways_out, ((struct Way){.place = place}));
    return &LAST(round->ways_out).sets;
}

// Makes the lanes wait at that place: in this round, in the loop's next turn, or at a way out of
// the loop.
static void send(Round *round, LaneSet *set, uint32_t place) {
    enum { MOST_WAITING = 64 }; // merging looks at every pair
    if (!set) return;
    LaneSet **list = place == round->header ? &round->repeating
                     : flow_holds(&round->call->flow, round->header, place)
                         ? &round->call->waiting[place]
                         : way_out(round, place);
    uint32_t count = 0;
    for (const LaneSet *each = *list; each; each = each->next) count++;
    set->next =
        count < MOST_WAITING ? *list : merge(round->call->k, *list, live_at(round->call, place));
    *list = set;
}

static void send_to_op(Round *round, LaneSet *set, uint32_t op) {
    send(round, set, flow_place(&round->call->flow, op));
}

typedef struct Skip {
    LaneNode *start; // NULL if all the round's lanes are here
    uint32_t first;
} Skip;

// Starts code that is jumped over if none of the set's lanes is there.
static Skip begin_skip(const Round *round, const LaneSet *set) {
    Lanes *k = round->call->k;
    if (set->path->mask == k->all) return (Skip){0};
    LaneNode *start =
        lanes_add(k, (LaneNode){.op = N_SKIP, .a = set->path->mask, .active = round->lanes});
    lanes_open(k);
    return (Skip){.start = start, .first = k->nodes.count};
}

// Ends that code, or drops the skip if the code is too cheap to be worth one. A loop is always
// skipped, because it would not end without lanes of its own.
static void end_skip(Lanes *k, Skip skip) {
    if (!skip.start) return;
    uint32_t cost = 0;
    bool skips_only_loops = !jit_runs(k->jit, PASS_LANE_SKIPS);
    for (uint32_t i = skip.first; i < k->nodes.count && cost < WORTH_A_SKIP; i++) {
        const LaneNode *node = k->nodes.at[i];
        cost += node->spread == FIXED || (skips_only_loops && node->op != N_LOOP)   ? 0
                : node->op == N_LOOP || node->op == N_DEFINE || node->op == N_APPLY ? WORTH_A_SKIP
                : node_is(node, IS_SLOW)                                            ? 8
                                                                                    : 1;
    }
    lanes_close(k, cost < WORTH_A_SKIP);
    if (cost < WORTH_A_SKIP)
        skip.start->op = N_COPY;
    else
        lanes_add(k, (LaneNode){.op = N_SKIPPED});
}

static bool build_call(Lanes *k, const Call *caller, const Routine *routine, LaneNode *lanes,
                       Variables *variables);

// Inlines a call. Returns whether any lane comes back.
static bool call_from(const Round *round, LaneSet *set, const Op *op) {
    Lanes *k = round->call->k;
    const Program *program = k->jit->analysis->program;
    const Operand *operands = op_operands(program, op);
    uint32_t first = op->kind == OP_CALL_VALUE;
    const LaneNode *value = first ? build_operand(k, &set->variables, operands) : NULL;
    const Routine *routine = !value            ? program->routines.at[op->target]
                             : is_known(value) ? routine_of_value(program, value->number)
                                               : NULL;
    if (!routine || routine->arity != op->operand_count - first)
        lanes_decline(k, "it calls a routine by a value that is not known");
    Variables own = {0};
    for (uint32_t i = 0; i < VARIABLE_COUNT; i++) own.at[i] = k->none;
    for (uint32_t i = 0; i < routine->arity; i++)
        own.at[REGISTER_ARG + i] = build_operand(k, &set->variables, &operands[first + i]);
    bool returns =
        build_call(k, round->call, routine, lanes_and(k, round->lanes, set->path->mask), &own);
    EACH_BIT (i, LIVE_RESULTS) set->variables.at[i] = own.at[i];
    return returns;
}

// Builds an op that does not jump. Returns whether the lanes go on to the next op.
static bool build_straight(const Round *round, LaneSet *set, const Op *op) {
    Lanes *k = round->call->k;
    if (op_is_idle(op) || op_has_quirk(op, QUIRK_SPILLS)) return true;
    if (op_is_call(op)) return call_from(round, set, op);
    if (op->kind == OP_SKIP) lanes_decline(k, "it has a computed skip");
    LaneNode *active = lanes_and(k, round->lanes, set->path->mask);
    if (op_goes_on(op))
        build_instruction(k, &set->variables, active);
    else
        build_guard(k, k->none, active, BAIL_REST);
    return op_goes_on(op);
}

static bool is_branching(const Op *op) {
    return (op_target_count(op) && !op_is_idle(op)) || op->kind == OP_RETURN;
}

// Sends the lanes on from a jump, a switch or a ret.
static void build_branching(Round *round, LaneSet *set, const Op *op) {
    Lanes *k = round->call->k;
    const Operand *operands = op_operands(k->jit->analysis->program, op);
    if (op->kind == OP_RETURN) {
        Variables before = set->variables;
        for (uint32_t i = 0; i < BANK_SIZE; i++)
            set->variables.at[REGISTER_RES + i] =
                i < op->operand_count ? build_operand(k, &before, &operands[i]) : k->none;
        return send(round, set, round->call->flow.order.count);
    }
    if (op->kind == OP_SWITCH) {
        LaneNode *value = build_operand(k, &set->variables, operands);
        EACH (arm, *op->cases)
            send_to_op(
                round,
                split(k, &set,
                      lanes_compare(k, IF_EQUAL, value, lanes_constant(k, (uint64_t)arm->value))),
                arm->target);
    }
    send_to_op(round, set, op->target);
}

// Builds the op, and those after it that nothing else leads to.
static void build_block(Round *round, LaneSet *set, uint32_t index) {
    Lanes *k = round->call->k;
    const Flow *flow = &round->call->flow;
    const Op *ops = k->jit->analysis->program->ops.at;
    LaneNode *any = k->none;
    k->origin = index;
    EACH_BIT (bit, ops[index].condition & ALL_FLAGS)
        any = lanes_op(k, IR_OR, any, set->variables.at[REGISTER_G + bit]);
    LaneSet *taking =
        split(k, &set, ops[index].condition & CONDITION_ANY ? any : lanes_not(k, any));
    if (set) send_to_op(round, set, index + 1);
    if (!taking) return;
    if (is_branching(&ops[index])) return build_branching(round, taking, &ops[index]);
    Skip skip = begin_skip(round, taking);
    bool goes_on;
    for (; (goes_on = build_straight(round, taking, &ops[index])); k->origin = index) {
        uint32_t next = flow_place(flow, ++index);
        if (flow->order.at[next].ways_in > 1 || flow->nesting.loop[next] != round->header ||
            index == round->call->routine->entry || ops[index].condition != ALWAYS ||
            is_branching(&ops[index]))
            break;
    }
    end_skip(k, skip);
    if (goes_on) send_to_op(round, taking, index);
}

static void build_loop(Round *outer, LaneSet *set, uint32_t header);

// Builds, in order, each place from `first` on at which lanes wait.
static void build_round(Round *round, uint32_t first) {
    Call *call = round->call;
    for (uint32_t place = first; place < call->flow.order.count; place++) {
        uint32_t loop = call->flow.nesting.loop[place];
        bool is_inner = loop == place && call->flow.nesting.outer[place] == round->header;
        if (!call->waiting[place] || (loop != round->header && !is_inner)) continue;
        LaneSet *set = merge(call->k, call->waiting[place], live_at(call, place));
        call->waiting[place] = NULL;
        if (is_inner)
            build_loop(round, set, place);
        else
            build_block(round, set, call->flow.order.at[place].op);
    }
}

static LaneNode *begin_phi(Lanes *k, LaneNode *first) {
    LaneNode *phi = lanes_add(
        k, (LaneNode){.op = N_PHI, .a = first, .spread = UNIFORM, .interval = first->interval});
    lanes_add(k, (LaneNode){.op = N_ASSIGN, .a = first, .b = phi});
    return phi;
}

// Returns the value as each lane had it when it left the loop.
static LaneNode *keep(const Round *round, LaneNode *value) {
    return value->spread == FIXED
               ? value
               : lanes_add(round->call->k,
                           (LaneNode){.op = N_KEEP, .a = value, .active = round->lanes});
}

static void keep_spills(const Round *round, Variables *after, const Variables *before) {
    Lanes *k = round->call->k;
    if (after->spills == before->spills) return;
    LaneNode **spills = own_spills(k, after);
    for (uint32_t i = 0; i < spill_count(k); i++)
        if (spills[i] != spill_of(k, before, i)) spills[i] = keep(round, spills[i]);
}

// Merges the lanes of each way out of the loop into one set, and keeps each live value that the
// loop has changed. `conditions` gets a mask for each way, of the lanes that took it; the last way
// takes all that remain.
static void keep_ways_out(Round *round, const Variables *before, LaneNode **conditions) {
    Call *call = round->call;
    for (uint32_t i = 0; i < round->ways_out.count; i++) {
        struct Way *way = &round->ways_out.at[i];
        Live live = live_at(call, way->place);
        LaneSet *set = way->sets = merge(call->k, way->sets, live);
        for (uint32_t bit = 0; bit < VARIABLE_COUNT; bit++) {
            LaneNode **value = &set->variables.at[bit];
            // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a way has lanes
            if (*value != before->at[bit])
                *value = live >> bit & 1 ? keep(round, *value) : call->k->none;
        }
        keep_spills(round, &set->variables, before);
        conditions[i] = i + 1 < round->ways_out.count ? keep(round, set->path->mask) : call->k->all;
    }
}

// Gives a phi to each spilled variable that the loop may change, and lists those.
static Indices begin_spill_phis(Lanes *k, const Waypoint *header, Variables *phis) {
    Indices changing = {0};
    LaneNode **spills = header->writes_spills ? own_spills(k, phis) : NULL;
    for (uint32_t i = 0; spills && i < spill_count(k); i++) {
        if (!(header->writes_spills & declared_bit(first_spill(k->jit->analysis->program) + i)))
            continue;
        spills[i] = begin_phi(k, spills[i]);
        PUSH(k->pool, changing, i);
    }
    return changing;
}

// Ends a turn of the loop by giving the phis their next values. All of those are copied before any
// phi changes, because one phi's next value may be another phi.
static void repeat(const Round *round, const Variables *phis, Live changing, Indices spills) {
    Lanes *k = round->call->k;
    Live live = live_at(round->call, round->header);
    const LaneSet *next = merge(k, round->repeating, live);
    EACH_BIT (i, next ? live & ~changing : 0)
        if (next->variables.at[i] != phis->at[i])
            jit_fail(k->jit, "the loop at op %u changes a register that has no phi", k->origin);
    LaneNode *lanes = round->lanes;
    lanes->c = next ? next->path->mask : k->none;
    lanes->b = lanes_add(k, (LaneNode){.op = N_COPY, .a = lanes_and(k, lanes, lanes->c)});
    LaneNode *goes_on = lanes_add(k, (LaneNode){.op = N_COPY, .a = lanes->c});
    EACH_BIT (i, changing)
        phis->at[i]->b =
            lanes_add(k, (LaneNode){.op = N_COPY, .a = (next ? &next->variables : phis)->at[i]});
    EACH (i, spills)
        phis->spills[*i]->b = lanes_add(
            k, (LaneNode){.op = N_COPY, .a = spill_of(k, next ? &next->variables : phis, *i)});
    EACH_BIT (i, changing)
        lanes_add(k, (LaneNode){.op = N_ASSIGN, .a = phis->at[i]->b, .b = phis->at[i]});
    EACH (i, spills)
        lanes_add(k, (LaneNode){.op = N_ASSIGN, .a = phis->spills[*i]->b, .b = phis->spills[*i]});
    lanes_add(k, (LaneNode){.op = N_ASSIGN, .a = lanes->b, .b = lanes});
    lanes_add(k, (LaneNode){.op = N_REPEAT, .a = goes_on, .b = lanes});
}

static void build_turn(Round *round, const Variables *variables) {
    Lanes *k = round->call->k;
    build_block(round, new_lane_set(k, new_path(k, NULL, k->all, NULL), variables),
                round->call->flow.order.at[round->header].op);
    build_round(round, round->header + 1);
}

// A short loop of a known number of turns is laid out flat. Its counter is then a constant, and all
// that depends on just that is fixed. Returns false, with nothing done, for any other loop.
static bool unroll(Round *outer, LaneSet *set, uint32_t header) {
    enum { MOST_TURNS = 40, MOST_UNROLLED = 3000, LARGE_KERNEL = 12000, MOST_WASTE = 100000 };
    Call *call = outer->call;
    Lanes *k = call->k;
    uint32_t first = k->nodes.count;
    if (first > LARGE_KERNEL || k->retracted > MOST_WASTE || !jit_runs(k->jit, PASS_LANE_UNROLL))
        return false;
    Skip skip = begin_skip(outer, set);
    const Variables *variables = &set->variables;
    for (int turn = 0; turn < MOST_TURNS && k->nodes.count - first < MOST_UNROLLED; turn++) {
        Round round = {
            .call = call, .header = header, .lanes = lanes_and(k, outer->lanes, set->path->mask)};
        build_turn(&round, variables);
        if (round.ways_out.count + (round.repeating != NULL) != 1) break;
        uint32_t place = round.repeating ? header : round.ways_out.at->place;
        variables =
            &merge(k, round.repeating ?: round.ways_out.at->sets, live_at(call, place))->variables;
        if (round.repeating) continue;
        end_skip(k, skip);
        set->variables = *variables;
        send(outer, set, place);
        return true;
    }
    if (skip.start) lanes_close(k, false);
    lanes_retract(k, first);
    return false;
}

static void build_loop(Round *outer, LaneSet *set, uint32_t header) {
    if (unroll(outer, set, header)) return;
    Call *call = outer->call;
    Lanes *k = call->k;
    const Waypoint *start = &call->flow.order.at[header];
    Live changing = live_at(call, header) & start->writes;
    Skip skip = begin_skip(outer, set);
    Round round = {.call = call,
                   .header = header,
                   .lanes = begin_phi(k, lanes_and(k, outer->lanes, set->path->mask))};
    Variables phis = set->variables;
    EACH_BIT (i, changing) phis.at[i] = begin_phi(k, phis.at[i]);
    Indices spills = begin_spill_phis(k, start, &phis);
    k->origin = start->op;
    lanes_add(k, (LaneNode){.op = N_LOOP});
    lanes_open(k);
    build_turn(&round, &phis);
    LaneNode **conditions = NEW_ARRAY(k->pool, LaneNode *, round.ways_out.count + 1);
    keep_ways_out(&round, &set->variables, conditions);
    k->origin = start->op;
    repeat(&round, &phis, changing, spills);
    lanes_close(k, false);
    end_skip(k, skip);
    for (uint32_t i = 0; i < round.ways_out.count; i++) {
        LaneSet *leaving = split(k, &set, conditions[i]);
        if (leaving) leaving->variables = round.ways_out.at[i].sets->variables;
        send(outer, leaving, round.ways_out.at[i].place);
    }
}

// Leaves the results in the variables. Returns false if no lane comes back.
static bool build_call(Lanes *k, const Call *caller, const Routine *routine, LaneNode *lanes,
                       Variables *variables) {
    Call call = {
        .k = k, .routine = routine, .caller = caller, .depth = caller ? caller->depth + 1 : 1};
    for (; caller; caller = caller->caller)
        if (caller->routine == routine) lanes_decline(k, "it is recursive");
    if (call.depth > MOST_DEPTH) lanes_decline(k, "its calls are nested too deeply");
    if (call.depth > k->kernel->depth) k->kernel->depth = call.depth;
    call.flow = flow_of(k, routine);
    call.waiting = NEW_ARRAY(k->pool, LaneSet *, call.flow.order.count + 1);
    call.waiting[0] = new_lane_set(k, new_path(k, NULL, k->all, NULL), variables);
    build_round(&(Round){.call = &call, .header = NO_NODE, .lanes = lanes}, 0);
    const LaneSet *back = merge(k, call.waiting[call.flow.order.count], LIVE_RESULTS);
    if (back) *variables = back->variables;
    return back;
}

void lanes_build(Lanes *k) {
    const Routine *routine = k->request->routine;
    Variables variables = {0};
    k->origin = routine->entry;
    lanes_begin(k);
    for (uint32_t i = 0; i < VARIABLE_COUNT; i++) variables.at[i] = k->none;
    variables.at[REGISTER_ARG] = lanes_add(k, (LaneNode){.op = N_X});
    if (routine->arity > 1)
        variables.at[REGISTER_ARG + 1] =
            lanes_share(k, (LaneNode){.op = N_INPUT, .input = INPUT_Y});
    build_call(k, NULL, routine, k->all, &variables);
    LaneNode *mask = lanes_share(k, (LaneNode){.op = N_INPUT, .input = INPUT_MASK});
    lanes_add(k, (LaneNode){.op = N_OUTPUT, .a = lanes_and(k, variables.at[REGISTER_RES], mask)});
}
