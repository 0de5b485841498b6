// Holds on to an object, and shortens it later.
#include <crsn/ext.h>

static void keep(crsn_call *call) { *(crsn_object **)call->state = call->in[0].object; }

static void find(crsn_call *call) {
    *(crsn_object **)call->state = call->host->find(call->host, call->in[0].u);
}

static void cut(crsn_call *call) {
    crsn_object *object = *(crsn_object **)call->state;
    if (object->capacity) object->list.count--;
}

static const crsn_instruction rows[] = {
    {"hold", "@Items", keep}, {"find", "Rd", find}, {"cut", "", cut}, {0}};

CRSN_EXTENSION("later", "", rows, .state_size = sizeof(void *));
