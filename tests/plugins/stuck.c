// An instruction that never returns.
#include <crsn/ext.h>
#include <unistd.h>

static void run(crsn_call *call) {
    (void)call;
    for (;;) pause();
}

static const crsn_instruction rows[] = {{"stick", "", run}, {0}};

CRSN_EXTENSION("stuck", "", rows);
