// Regular expressions: the first line is the pattern, the second the replacement, and the rest
// texts.
#include "enclosure.h"

static const char script[] =
    "(use \"regex\") (use \"text\") (var pattern with regex line match) (mkbf pattern) (mkbf with)"
    "(rdline @pattern @cin) (rdline @with @cin) (regex-new regex @pattern (inval? (halt)))"
    "(text-each-line line @cin (scope (regex-split _ @regex @line) (regex-replace _ @regex @line "
    "@with)"
    "(regex-each match @regex @line (regex-group _ @regex 1) (regex-group _ @regex @with))))";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enclosure_feed(script, data, size);
    return 0;
}
