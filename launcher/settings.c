#include "settings.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct Word {
    const char *text;
    uint64_t value;
} Word;

static bool find_word(const char *text, const Word *words, Optional *found) {
    while (words->text && strcasecmp(words->text, text) != 0) words++;
    *found = (Optional){true, words->value};
    return words->text;
}

// A number, perhaps with a fraction, and then one of the units.
static bool parse_quantity(const char *text, const Word *units, Optional *result) {
    size_t length = strspn(text, "0123456789.");
    char *end;
    long double number = strtold(text, &end);
    if (length == 0 || end != text + length || !find_word(end + strspn(end, " "), units, result))
        return false;
    number = number * (long double)result->value + 0.5L;
    result->value = number < 0x1p63L ? (uint64_t)number : 0;
    return number < 0x1p63L;
}

static bool parse_integer(const char *text, uint64_t most, Optional *result) {
    char *end;
    errno = 0;
    *result = (Optional){true, strtoull(text, &end, strncmp(text, "0x", 2) == 0 ? 16 : 10)};
    return *text >= '0' && *text <= '9' && !*end && errno == 0 && result->value <= most;
}

const char *parse_engine(const char *text, Optional *engine) {
    static const Word words[] = {{"auto", CRSN_ENGINE_AUTO},
                                 {"plain", CRSN_ENGINE_PLAIN},
                                 {"interp", CRSN_ENGINE_INTERP},
                                 {"jit", CRSN_ENGINE_JIT},
                                 {0}};
    return find_word(text, words, engine) ? NULL : "auto, plain, interp or jit";
}

const char *parse_time(const char *text, Optional *microseconds) {
    static const Word units[] = {{"", 1000},  {"us", 1},      {"u", 1}, {"ms", 1000},
                                 {"m", 1000}, {"s", 1000000}, {0}};
    return parse_quantity(text, units, microseconds) ? NULL : "a time such as 500us, 10ms or 1s";
}

const char *parse_size(const char *text, Optional *bytes) {
    static const Word units[] = {{"", 1},         {"B", 1},         {"K", 1 << 10},
                                 {"KB", 1 << 10}, {"KiB", 1 << 10}, {"M", 1 << 20},
                                 {"MB", 1 << 20}, {"MiB", 1 << 20}, {"G", 1 << 30},
                                 {"GB", 1 << 30}, {"GiB", 1 << 30}, {0}};
    return parse_quantity(text, units, bytes) ? NULL : "a size such as 65536, 512K, 64M or 2G";
}

const char *parse_depth(const char *text, Optional *depth) {
    return parse_integer(text, 1000000000, depth) ? NULL : "a whole number from 0 to 1000000000";
}

const char *parse_threads(const char *text, Optional *count) {
    return parse_integer(text, 256, count) ? NULL
                                           : "a whole number up to 256, or 0 for one for each core";
}

const char *parse_seed(const char *text, Optional *seed) {
    return parse_integer(text, UINT64_MAX, seed) ? NULL
                                                 : "a whole number from 0 that fits in 64 bits";
}

const char *parse_log_level(const char *text, Optional *level) {
    static const Word words[] = {{"error", LOG_ERROR},
                                 {"warn", LOG_WARN},
                                 {"warning", LOG_WARN},
                                 {"info", LOG_INFO},
                                 {"debug", LOG_DEBUG},
                                 {"trace", LOG_DEBUG},
                                 {0}};
    return find_word(text, words, level) ? NULL : "error, warn, info, debug or trace";
}
