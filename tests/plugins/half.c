// Pure instructions for kernels: one with a lowering, and one that faults.
#include <crsn/ext.h>

static void run_half(crsn_call *call) { call->out[0].u = call->in[0].u / 2; }

static void lower_half(crsn_lowering *l) {
    l->output(l, 0, l->binary(l, CRSN_SHR, l->in[0], l->constant(l, 1)));
}

static void run_check(crsn_call *call) {
    if (call->in[0].u >= 60001) call->host->fault(call->host, "got %d", (int)call->in[0].u);
}

static const crsn_instruction rows[] = {{"half", "Wr Rd", run_half, CRSN_PURE, "", lower_half},
                                        {"check", "Rd", run_check, CRSN_PURE},
                                        {0}};

CRSN_EXTENSION("own", "", rows);
