// One instruction, whose NAME and SIGNATURE a test chooses.
#include <crsn/ext.h>

#ifndef NAME
#define NAME "x"
#define SIGNATURE "Wr"
#endif

static void run(crsn_call *call) { (void)call; }

static const crsn_instruction rows[] = {{NAME, SIGNATURE, run}, {0}};

CRSN_EXTENSION("bad", "", rows);
