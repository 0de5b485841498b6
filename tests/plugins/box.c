// Keeps one value in its state. With REPORTED, it reports that many values to the collector.
#include <crsn/ext.h>

static void put(crsn_call *call) { *(uint64_t *)call->state = call->in[0].u; }

static void get(crsn_call *call) { call->out[0].u = *(uint64_t *)call->state; }

static const crsn_instruction rows[] = {{"put", "Rd", put}, {"get", "Wr", get}, {0}};

#ifdef REPORTED
static void report(crsn_host *host) { host->report(host, host->state, REPORTED); }

CRSN_EXTENSION("box", "", rows, .state_size = 8, .reports_handles = true, .report = report);
#else
CRSN_EXTENSION("box", "", rows, .state_size = 8);
#endif
