// A private plugin that uses what `c` and `net` are built on.
#include <crsn/ext.h>
#include <stdlib.h>
#include <sys/socket.h>

static long triple(long value) { return 3 * value; }

static void run_triple(crsn_call *call) { call->out[0].i = triple(call->in[0].i); }

static void lower_triple(crsn_lowering *l) {
    l->output(l, 0, l->call_c(l, (void (*)(void))triple, "ii", l->in));
}

static void expand_triple(crsn_expansion *x, const crsn_node *form) {
    static const crsn_instruction row = {"own/triple", "Wr Rd", run_triple, .lower = lower_triple};
    x->emit_instruction(x, &row, form->items + 1, form->count - 1);
}

static void expand_declare(crsn_expansion *x, const crsn_node *form) {
    static const crsn_syntax syntax = {"own/triple", "Wr Rd", expand_triple,
                                       .is_one_instruction = true};
    if (!x->declare_syntax(x, &syntax) || !x->declare_constant(x, &(crsn_constant){"own/N", {7}}))
        x->error(x, form->items[0], "declared twice");
    if (x->is_dry) x->warning(x, form->items[0], "only checked");
}

static void run_pair(crsn_call *call) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) != 0) abort();
    for (int i = 0; i < 2; i++) {
        crsn_object *end =
            call->host->open_stream(call->host, ends[i], "pair", CRSN_STREAM_SOCKET, NULL);
        if (!end) return;
        call->host->socket_of(call->host, end)->timeout = 1000;
        call->out[i].u = end->handle;
    }
}

static void run_first_byte(crsn_call *call) {
    call->out[0].u = *call->host->byte_array_of(call->host, call->in[0].object)->start;
}

static const crsn_instruction instructions[] = {
    {"own-pair", "Wr Wr", run_pair}, {"own-first", "Wr @bytes", run_first_byte}, {0}};
static const crsn_syntax syntax[] = {{"own-declare", "", expand_declare}, {0}};

CRSN_EXTENSION("own", "A test.", instructions, .syntax = syntax);
