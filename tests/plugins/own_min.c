// Its `min` hides the standard one. That and `private` both give 99.
#include <crsn/ext.h>

static void run(crsn_call *call) { call->out[0].u = 99; }

static const crsn_instruction rows[] = {{"min", "Wr Rd Rd", run}, {"private", "Wr", run}, {0}};

CRSN_EXTENSION("own", "", rows);
