// The built-in instructions that are not control flow, described as any extension's would be.
#pragma once

#include "program/program.h"

typedef struct CoreSettings {
    bool baseline, perf_map;
    int64_t warmup, lanes;
} CoreSettings;

extern const crsn_extension builtin_extension;

OpKind op_kind_of(const Form *form);
