// Uses the parts of the ABI that the standard extensions and the examples do not.
#include <crsn/ext.h>

typedef struct State {
    int64_t step;
    double ratio;
    const char *label, *file;
    uint64_t counter;
    uint8_t bytes[8];
    uint16_t halves[8];
} State;

static uint32_t read_counter(crsn_host *host, crsn_object *object, uint64_t *value) {
    (void)object;
    State *state = host->state;
    *value = state->counter += (uint64_t)state->step;
    return CRSN_CARRY;
}

static const crsn_type counter_type = {sizeof(crsn_type), "counter", read_counter};

static void run_sum(crsn_call *call) {
    for (uint32_t i = 0; i < call->count; i++) call->out[0].u += call->in[i].u;
}

static void run_low(crsn_call *call) {
    call->out[0].u = call->in[0].u >> call->offset[0] & (UINT64_MAX >> (64 - call->width));
}

static void run_twice(crsn_call *call) {
    const crsn_list *list = call->in[0].list;
    crsn_object *buffer = call->host->create_named(call->host, "buffer", list->items, list->count);
    if (buffer && call->host->append(call->host, buffer, list->items, list->count))
        call->out[0].u = buffer->handle;
}

static void run_settings(crsn_call *call) {
    const State *state = call->state;
    call->host->log(call->host, CRSN_LOG_NOTICE, "%.1f %s %s", state->ratio, state->label,
                    state->file ? state->file : "none");
}

static void run_hog(crsn_call *call) {
    call->host->release(call->host, call->host->allocate(call->host, call->in[0].u, 1));
}

// The definition adds 1000, so that a test can tell which of the two ran.
static void run_max(crsn_call *call) {
    call->out[0].u = (call->in[0].u < call->in[1].u ? call->in[1].u : call->in[0].u) + 1000;
}

static void lower_max(crsn_lowering *l) {
    l->guard(l, l->in[0]);
    crsn_ref less = l->binary(l, CRSN_IS_LTU, l->in[0], l->in[1]);
    l->output(l, 0, l->select(l, less, l->in[1], l->in[0]));
}

static void run_swap(crsn_call *call) {
    State *state = call->state;
    uint64_t index = call->in[0].u & 7;
    call->out[0].u = (uint64_t)state->bytes[index] + state->halves[index];
    state->bytes[index] = (uint8_t)call->in[1].u;
    state->halves[index] = (uint16_t)call->in[1].u;
}

static void lower_swap(crsn_lowering *l) {
    State *state = l->state;
    crsn_ref index = l->binary(l, CRSN_AND, l->in[0], l->constant(l, 7));
    crsn_ref bytes = l->constant(l, (uintptr_t)state->bytes);
    crsn_ref halves = l->constant(l, (uintptr_t)state->halves);
    crsn_ref byte = l->load(l, 1, bytes, index), half = l->load(l, 2, halves, index);
    l->store(l, 1, bytes, index, l->in[1]);
    l->store(l, 2, halves, index, l->in[1]);
    l->output(l, 0, l->binary(l, CRSN_ADD, byte, half));
}

static void lower_wrongly(crsn_lowering *l) { l->output(l, 0, l->unary(l, CRSN_ADD, 999)); }

static void expand_times(crsn_expansion *x, const crsn_node *form) {
    uint64_t count;
    if (form->count < 2 || !x->evaluate(x, form->items[1], &count)) return;
    if (count == 0) x->warning(x, form->items[1], "never, on line %u", x->place(x, form).line);
    x->emit(x, form, "(j :$over) (fault)");
    x->emit(x, form, "(:$over)");
    while (count-- > 0) x->emit(x, form, "$2...");
}

static void expand_badly(crsn_expansion *x, const crsn_node *form) { x->emit(x, form, "(ld $7"); }
static void expand_forever(crsn_expansion *x, const crsn_node *form) {
    x->emit(x, form, "(forever)");
}

static void init(crsn_host *host) {
    const crsn_object *counter = host->create(host, &counter_type);
    uint64_t pi;
    if (counter) host->define(host, "counter", counter->handle, "Counts as it is read.");
    if (host->require(host, "arith") && host->lookup(host, "PI", &pi))
        host->define(host, "SAME_PI", pi, NULL);
}

static void finish(crsn_host *host) { host->log(host, CRSN_LOG_INFO, "probe closed"); }

static const crsn_instruction instructions[] = {
    {"sum", "Wr Rd...", run_sum, CRSN_PURE, "Adds up."},
    {"lowXX", "Wr Rd.slice", run_low, CRSN_PURE},
    {"twice", "Wr Text", run_twice},
    {"settings", "", run_settings},
    {"hog", "[Rd=2000000]", run_hog},
    {"max", "Wr Rd Rd", run_max, 0, NULL, lower_max},
    {"swap", "Wr Rd Rd", run_swap, 0, NULL, lower_swap},
    {"unlowered", "Wr Rd Rd", run_sum, 0, NULL, lower_wrongly},
    {0},
};

static const crsn_constant constants[] = {{"ANSWER", {42}}, {0}};
static const crsn_type *const types[] = {&counter_type, NULL};
static const crsn_syntax syntax[] = {{"times", "N INSTRUCTION...", expand_times},
                                     {"badly", "", expand_badly},
                                     {"forever", "", expand_forever},
                                     {0}};

static const crsn_setting settings[] = {
    {"step", CRSN_SETTING_INTEGER, offsetof(State, step), "1"},
    {"ratio", CRSN_SETTING_FLOAT, offsetof(State, ratio), "0.5"},
    {"label", CRSN_SETTING_TEXT, offsetof(State, label), "plain"},
    {"file", CRSN_SETTING_PATH, offsetof(State, file)},
    {0},
};

// A machine that prints its source, a byte at each step, and has none of the optional hooks.
static void load_echo(crsn_guest *guest) {
    if (guest->size == 0) guest->error(guest, 0, "nothing to echo");
}

static uint64_t run_echo(crsn_guest *guest, uint64_t steps) {
    (void)steps;
    size_t *at = guest->data;
    if (guest->write(guest, 1, guest->source + *at, 1) && ++*at == guest->size)
        guest->exit(guest, 3);
    return 1;
}

static const crsn_machine echo = {sizeof(crsn_machine), ".echo", .data_size = sizeof(size_t),
                                  .load = load_echo, .run = run_echo};
static const crsn_machine *const machines[] = {&echo, NULL};

CRSN_EXTENSION("probe", "For tests.", instructions, constants, types, syntax, settings,
               sizeof(State), init, NULL, finish, machines);
