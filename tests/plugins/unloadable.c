// A plugin that cannot be loaded, for the reason that a macro chooses. Without one, it has no
// entry.
#include <crsn/ext.h>

#if defined TOO_NEW
CRSN_EXPORT const crsn_extension crsn_entry = {{99}, "bad"};
#elif defined NO_LAYOUT
CRSN_EXPORT const crsn_extension crsn_entry = {.name = "bad"};
#elif defined TWO_WORDS
CRSN_EXTENSION("two words");
#elif defined INIT_FAULTS
static void init(crsn_host *host) { host->fault(host, "no luck"); }
CRSN_EXTENSION("bad", .init = init);
#elif defined UNDEFINED_SYMBOL
void missing(crsn_host *host);
CRSN_EXTENSION("bad", .init = missing);
#endif
