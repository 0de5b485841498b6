// Its flush waits.
#include <crsn/ext.h>

static void flush(crsn_host *host) { host->wait(host, -1, 100); }

CRSN_EXTENSION("waiter", .flush = flush);
