// CSV and numbers: each row that is read must come back the same once it is written.
#include "enclosure.h"

static const char script[] =
    "(use \"text\") (var table row cell text again i other) (csv-open table @cin)"
    "(loop (csv-next @table (eof? (break)) (inval? (csv-header @table) (continue)))"
    "(scope (csv-row row @table) (mkbf text) (lds @text \"x\\n\") (csv-write-list @text @row)"
    "(csv-open again @text ',') (csv-next @again) (csv-next @again) (ld i 0)"
    "(each cell @row (text-float _ @cell) (csv-int _ @table i) (csv-float _ @table @cell)"
    "(csv-get other @again i (inval? (halt 1))) (bfcmp @cell @other (ne? (halt 1)))"
    "(text-upper @other) (text-lower @other) (add i 1))))";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enclosure_feed(script, data, size);
    return 0;
}
