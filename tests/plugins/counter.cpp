// A plugin in C++. Its instruction NAME gives '1', then '2', and so on.
#include <crsn/crsn.h>

inline int &counter() {
    static int count;
    return count;
}

static const crsn_instruction rows[] = {
    {NAME, "Wr", [](crsn_call *call) { call->out[0].u = '0' + ++counter(); }}, {}};

CRSN_EXTENSION(NAME, "", rows);
