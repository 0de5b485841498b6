// Looking at the compilers' work after a pass: the verifiers, and the listings of --dump-ir. A
// verifier that finds a mistake gives up on the compilation, through jit_fail.
#pragma once

#include "jit/allocate/allocate.h"
#include "jit/builder/builder.h"

typedef struct Lanes Lanes;
typedef struct Schedule Schedule;

// inspect.c. These do what the options ask for, which is mostly nothing.
void inspect_fragments(const Region *region);
void inspect_graph(Graph *g, Pass pass);
void inspect_allocation(const Allocation *allocation);
void inspect_lanes(Lanes *k, Pass pass);
void inspect_schedule(Lanes *k, const Schedule *schedule);

// The verifiers take their memory from the JIT's `audit` pool.
void verify_fragments(const Region *region);
void verify_graph(Graph *g, Pass pass);
void verify_registers(const Allocation *allocation);
void verify_lanes(Lanes *k, Pass pass);
void verify_lane_registers(const Lanes *k, const Schedule *schedule);

void list_fragments(const Region *region, Text *text);
// With an allocation, it also says where each value lives.
void list_graph(const Graph *g, const Allocation *allocation, Text *text);
void list_lanes(const Lanes *k, const Schedule *schedule, Text *text);

// shown.c: the forms in the tables of operations. `part` writes what a letter after a $ stands for.
typedef struct Lister {
    Text *text;
    void (*part)(const struct Lister *lister, char letter);
} Lister;
void list_shown(const Lister *lister, const char *shown);
void list_test(const Lister *lister, Test test); // of the parts a and b
void list_number(Text *text, uint64_t number);
// Starts a line with a label such as "b3:", or with none for a `letter` of 0; returns where.
size_t list_label(Text *text, char letter, uint32_t number);
void list_comment(Text *text, size_t line_start); // starts one, in its column
