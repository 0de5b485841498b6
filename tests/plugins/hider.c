// Takes one standard name of each kind.
#include <crsn/ext.h>

#ifndef NAME
#define NAME "hider"
#endif

static void run(crsn_call *call) { call->out[0].u = 'h'; }

static void twice(crsn_expansion *x, const crsn_node *form) { x->emit(x, form, "$1... $1..."); }
static const crsn_type own = {sizeof own, "buffer"}, *const types[] = {&own, 0};

static void make(crsn_call *call) { call->out[0].u = call->host->create(call->host, &own)->handle; }

static const crsn_instruction rows[] = {{"add", "Wr", run},
                                        {"swXX", "XX=8..16 Wr", run},
                                        {"ld8", "Wr", run},
                                        {"break", "Wr", run},
                                        {"sc-key", "Wr", run},
                                        {"make", "Wr", make},
                                        {"is-own", "Wr @buffer", run},
                                        {0}};
static const crsn_constant constants[] = {{"PI", {'p'}}, {"KEY_A", {'k'}}, {0}};
static const crsn_syntax syntax[] = {{"loop", "", twice}, {"fmt", "", twice}, {0}};

CRSN_EXTENSION(NAME, "", rows, constants, types, syntax);
