// What the command line and the configuration file ask for.
#pragma once

#include <crsn/crsn.h>

enum { STATUS_FAULT = 1, STATUS_USAGE = 2, STATUS_CLOSED_PIPE = 141 };

typedef enum Mode {
    MODE_RUN,
    MODE_CHECK,
    MODE_DISASM,
    MODE_NATIVE,
    MODE_IR,
    MODE_TRACE,
    MODE_DEBUG,
    MODE_LIST,
    MODE_DESCRIBE,
    MODE_PROFILE,
    MODE_FORMAT,
    MODE_LSP,
    MODE_TEST,
    MODE_WATCH,
    MODE_BUNDLE,
    MODE_PROMPT
} Mode;
typedef enum LogLevel { LOG_ERROR, LOG_WARN, LOG_INFO, LOG_DEBUG } LogLevel;

typedef struct Optional {
    bool given;
    uint64_t value;
} Optional;

// The configuration fills in only what the command line left out.
typedef struct Settings {
    Optional engine, cycle_microseconds, slice_microseconds, max_memory, max_depth, log_level, seed,
        threads;
} Settings;

// Each returns NULL, or what a right value looks like.
const char *parse_engine(const char *text, Optional *engine);
const char *parse_time(const char *text, Optional *microseconds);
const char *parse_size(const char *text, Optional *bytes);
const char *parse_depth(const char *text, Optional *depth);
const char *parse_threads(const char *text, Optional *count);
const char *parse_seed(const char *text, Optional *seed);
const char *parse_log_level(const char *text, Optional *level);
