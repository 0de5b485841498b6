// Addition as a private plugin would write it, with a lowering and without.
#include <crsn/ext.h>

static void run_sum(crsn_call *call) {
    call->out[0].u = call->in[0].u + call->in[1].u;
    call->flags = crsn_sign(call->out[0].u);
}

static void lower_sum(crsn_lowering *l) {
    crsn_ref sum = l->binary(l, CRSN_ADD, l->in[0], l->in[1]);
    l->output(l, 0, sum);
    l->sign_flags(l, sum);
}

static const crsn_instruction instructions[] = {
    {"lowered-sum", "Wr Rd Rd", run_sum, CRSN_PURE, NULL, lower_sum},
    {"plain-sum", "Wr Rd Rd", run_sum, CRSN_PURE},
    {0},
};

CRSN_EXTENSION("sum", NULL, instructions);
