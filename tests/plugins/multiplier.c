// One instruction, NAME, which doubles a value. With HELPED, a library of its own gives the factor.
#include <crsn/ext.h>

#ifndef NAME
#define NAME "twice"
#endif

#ifdef HELPED
int helper(void);
#else
static int helper(void) { return 2; }
#endif

static void run(crsn_call *call) { call->out[0].u = helper() * call->in[0].u; }

static const crsn_instruction rows[] = {{NAME, "Wr Rd", run}, {0}};

CRSN_EXTENSION(NAME, "", rows);
