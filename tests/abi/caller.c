// A plugin that calls routines, in the ways that are allowed and one that is not.
#include <crsn/ext.h>

// (repeat-call Wr ROUTINE count) sums the results of routine(i).
static void run_repeat(crsn_call *call) {
    for (uint64_t i = 0, results[3]; i < call->in[1].u; i++) {
        if (!call->host->call(call->host, call->in[0].u, &i, 1, results, 3)) return;
        call->out[0].u += results[0] + results[1] + results[2];
    }
    call->flags = crsn_sign(call->out[0].u);
}

static void run_apply(crsn_call *call) {
    call->host->call(call->host, call->in[0].u, &call->in[1].u, call->count - 1, &call->out[0].u,
                     1);
}

// (apply-often Wr ROUTINE count arguments...) sums the first result of that many calls.
static void run_often(crsn_call *call) {
    for (uint64_t i = 0, result; i < call->in[1].u; i++) {
        if (!call->host->call(call->host, call->in[0].u, &call->in[2].u, call->count - 2, &result,
                              1))
            return;
        call->out[0].u += result;
    }
}

static void expand_twice(crsn_expansion *x, const crsn_node *form) {
    x->emit(x, form,
            "(mkbf $turns (1 2)) (loop (ld _ @$turns (empty? (break))) $1...) (del @$turns)");
}

static const crsn_instruction instructions[] = {
    {"repeat-call", "Wr Routine/1 Rd'count", run_repeat},
    {"apply", "Wr Routine Rd...", run_apply},
    {"apply-often", "Wr Routine Rd Rd...", run_often},
    {"undeclared", "Wr Rd Rd...", run_apply},
    {0},
};

static const crsn_syntax syntax[] = {{"twice", "INSTRUCTION...", expand_twice}, {0}};

CRSN_EXTENSION("caller", "Calls back.", instructions, .syntax = syntax);
