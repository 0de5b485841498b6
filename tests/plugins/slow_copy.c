// Relies on its state across a wait.
#include <crsn/ext.h>

static void run(crsn_call *call) {
    uint64_t *scratch = call->state;
    *scratch = call->in[0].u;
    call->host->wait(call->host, -1, 20000);
    call->out[0].u = *scratch;
}

static const crsn_instruction rows[] = {{"slow-copy", "Wr Rd", run}, {0}};

CRSN_EXTENSION(.name = "slow", .instructions = rows, .state_size = 8);
