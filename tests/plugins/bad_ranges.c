// Instructions that run a range which is incomplete.
#include <crsn/ext.h>

static void locate(crsn_host *host, crsn_range *range) { range->results = host; }

static void run_range(crsn_call *call, crsn_range range) {
    range.size = sizeof range;
    range.routine = call->in[0].u;
    range.columns = 1;
    call->host->run_range(call->host, &range);
}

static void run_unlocated(crsn_call *call) { run_range(call, (crsn_range){.item_size = 8}); }

static void run_odd_items(crsn_call *call) {
    run_range(call, (crsn_range){.item_size = 3, .locate = locate});
}

static const crsn_instruction rows[] = {{"unlocated", "Routine/1", run_unlocated, CRSN_CALLS_BACK},
                                        {"odd-items", "Routine/1", run_odd_items, CRSN_CALLS_BACK},
                                        {0}};

CRSN_EXTENSION("ranger", "", rows);
