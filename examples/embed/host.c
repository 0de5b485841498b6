// A program that embeds crsn: it adds an instruction, calls a routine, reads the text that the
// routine has made, and handles its errors.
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
                                              instructions, .reports_handles = true};

static const char script[] = "(edition 2)\n"
                             "(proc order item count\n"
                             "    (var (total (=mul (=price item) count)) (bill (=mkbf)))\n"
                             "    (fmt @bill \"total {}, tax {}\" total (=div total 5))\n"
                             "    (ret bill))\n";

// An object that a routine returns stays alive until the host lets go of it.
static void print_bill(crsn_host *host, uint64_t bill) {
    const crsn_object *buffer = host->find(host, bill);
    char *text = buffer ? host->to_string(host, &buffer->list) : NULL;
    if (text) puts(text);
    host->release(host, text);
    host->let_go(host, bill);
}

static crsn_status order(crsn_vm *vm, uint64_t routine, uint64_t item, uint64_t count) {
    uint64_t bill;
    crsn_status status = crsn_call_value(vm, routine, (uint64_t[]){item, count}, 2, &bill, 1);
    const crsn_diagnostic *problem = crsn_diagnostic_at(vm, 0);
    if (status == CRSN_OK)
        print_bill(crsn_host_of(vm), bill);
    else if (problem)
        printf("line %" PRIu32 ": %s\n", problem->place.line, problem->message);
    return status;
}

int main(void) {
    Shop shop = {{120, 250, 999}};
    crsn_vm *vm = crsn_new();
    if (!vm) return 1;
    bool ready = crsn_use_standard(vm) == CRSN_OK &&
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
