// A program that embeds crsn: it adds an instruction, calls a routine, and handles its errors.
#include <crsn/crsn.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct Shop {
    uint64_t prices[3];
} Shop;

static void run_price(crsn_call *call) {
    const Shop *shop = call->state;
    if (call->in[0].u < 3)
        call->out[0].u = shop->prices[call->in[0].u];
    else
        call->host->fault(call->host, "the shop has no item %" PRIu64, call->in[0].u);
}

static const crsn_instruction instructions[] = {
    {"price", "Wr Rd'item", run_price, 0, "What an item costs."},
    {0},
};

static const crsn_extension shop_extension = {CRSN_LAYOUT, "shop", "The host's prices.",
                                              instructions};

static const char script[] = "(proc order item count\n"
                             "    (price r0 item) (mul r0 count)\n"
                             "    (div r1 r0 5)\n"
                             "    (ret r0 r1))\n";

static crsn_status order(crsn_vm *vm, uint64_t routine, uint64_t item, uint64_t count) {
    uint64_t results[2];
    crsn_status status = crsn_call_value(vm, routine, (uint64_t[]){item, count}, 2, results, 2);
    const crsn_diagnostic *problem = crsn_diagnostic_at(vm, 0);
    if (status == CRSN_OK)
        printf("total %" PRIu64 ", tax %" PRIu64 "\n", results[0], results[1]);
    else if (problem)
        printf("line %" PRIu32 ": %s\n", problem->place.line, problem->message);
    return status;
}

int main(void) {
    Shop shop = {{120, 250, 999}};
    crsn_vm *vm = crsn_new();
    if (!vm) return 1;
    bool ready = crsn_use(vm, "arith") == CRSN_OK &&
                 crsn_register(vm, &shop_extension, &shop) == CRSN_OK &&
                 crsn_load(vm, "script", script, strlen(script)) == CRSN_OK;
    if (!ready) fputs(crsn_diagnostic_at(vm, 0)->text, stderr);
    uint64_t routine = crsn_find_routine(vm, "order", 2);
    // A fault is a value, and the VM goes on working after it.
    bool as_planned =
        ready && order(vm, routine, 7, 1) == CRSN_FAULTED && order(vm, routine, 1, 4) == CRSN_OK;
    crsn_free(vm);
    return !as_planned;
}
