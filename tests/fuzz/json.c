// JSON: what is accepted must be written as a text that is accepted, and written the same again.
#include "enclosure.h"

static const char script[] =
    "(use \"json\") (var value text again other key member)"
    "(json-parse value @cin (inval? (halt))) (mkbf text) (json-write @text @value)"
    "(json-parse again @text (inval? (halt 1))) (mkbf other) (json-write @other @again)"
    "(bfcmp @text @other (ne? (halt 1))) (json-size _ @value (inval? (halt)))"
    "(json-each key member @again"
    "(json-text @text @member (ok? (json-set @value @text @member) (json-del @again @text))))";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enclosure_feed(script, data, size);
    return 0;
}
