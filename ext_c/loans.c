// The collector cannot see an address. So a byte array is kept while C's memory may hold its
// address.
#include <stdlib.h>

#include "c.h"

static int by_place_and_order(const void *first, const void *second) {
    const Loan *a = first, *b = second;
    return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                                : (a->order > b->order) - (a->order < b->order);
}

// Only the latest loan for each place counts, and none of an array that has been deleted.
static void prune(crsn_host *host) {
    State *state = host->state;
    Loan *loans = state->loans;
    size_t kept = 0;
    if (loans) qsort(loans, state->loan_count, sizeof *loans, by_place_and_order);
    for (size_t i = 0; loans && i < state->loan_count; i++)
        if ((i + 1 == state->loan_count || loans[i + 1].place != loans[i].place) &&
            host->find(host, loans[i].handle))
            loans[kept++] = (Loan){loans[i].place, loans[i].handle};
    state->loan_count = kept;
}

bool lend(crsn_host *host, uint64_t place, uint64_t handle) {
    enum { LEAST_ROOM = 8 };
    State *state = host->state;
    if (state->loan_count == state->loan_room) {
        prune(host);
        size_t room = 2 * state->loan_count + LEAST_ROOM;
        Loan *loans = host->resize(host, state->loans, room, sizeof *loans);
        if (!loans) return false;
        state->loans = loans;
        state->loan_room = room;
    }
    state->loans[state->loan_count] = (Loan){place, handle, state->loan_count};
    state->loan_count++;
    return true;
}

void report_loans(crsn_host *host) {
    const State *state = host->state;
    for (size_t i = 0; i < state->loan_count; i++) host->report(host, &state->loans[i].handle, 1);
}
