// Instructions that use the host at the edges of what the header promises.
#include <crsn/ext.h>
#include <tgmath.h> // which defines `log` as a macro

static void exit_then_fault(crsn_call *call) {
    call->host->exit(call->host, 7);
    call->host->fault(call->host, "late");
}

static void fault_then_exit(crsn_call *call) {
    call->host->fault(call->host, "early");
    call->host->exit(call->host, 7);
}

static void exit_then_wait(crsn_call *call) {
    call->host->exit(call->host, 0);
    call->host->wait(call->host, -1, 0);
}

static void append_itself(crsn_call *call) {
    crsn_object *buffer = call->in[0].object;
    call->host->append(call->host, buffer, buffer->list.items, buffer->list.count);
}

static void say(crsn_call *call) { (call->host->log)(call->host, CRSN_LOG_NOTICE, "said"); }

static const crsn_instruction rows[] = {{"exit-then-fault", "", exit_then_fault},
                                        {"fault-then-exit", "", fault_then_exit},
                                        {"exit-then-wait", "", exit_then_wait},
                                        {"append-itself", "@Obj", append_itself},
                                        {"say", "", say},
                                        {0}};

CRSN_EXTENSION("edges", "", rows);
