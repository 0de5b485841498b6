// Instructions that add 1, each with a lowering that breaks a rule.
#include <crsn/ext.h>

#ifndef IS_STANDARD
#define IS_STANDARD 0
#endif

static void run(crsn_call *call) { call->out[0].u = call->in[0].u + 1; }

static void use_missing_value(crsn_lowering *l) { l->output(l, 0, 200); }

static void leave_out_output(crsn_lowering *l) { l->flag(l, CRSN_Z, l->in[0]); }

static void use_unknown_primitive(crsn_lowering *l) {
    // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange)
    l->output(l, 0, l->unary(l, (crsn_primitive)99, l->in[0]));
}

static const crsn_instruction rows[] = {
    {"missing-value", "Wr Rd", run, CRSN_PURE, "", use_missing_value},
    {"no-output", "Wr Rd", run, CRSN_PURE, "", leave_out_output},
    {"unknown-step", "Wr Rd", run, CRSN_PURE, "", use_unknown_primitive},
    {0}};

CRSN_EXTENSION("own", "", rows, .is_standard = IS_STANDARD);
