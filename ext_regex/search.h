// A compiled pattern, and its latest search.
#pragma once

#include "units.h"

typedef struct Regex {
    pcre2_code *code;
    pcre2_match_data *match;
    pcre2_match_context *matching; // the extension's
    size_t reach;                  // how far before its start a match may look
    bool is_anchored;

    Bytes subject; // the part of the text that was searched
    size_t base;   // where in the text that starts
    StandIns stand_ins;
    bool has_match;
    uint64_t searches; // so that a loop notices another search in its body
} Regex;

void regex_measure(Regex *regex, const crsn_list *pattern); // once it has its code
void refuse_for(crsn_call *call, int error, const char *what);

// These set the flags, and return whether there is a match.
bool search_once(crsn_call *call, Regex *regex, const crsn_list *text, size_t from);
bool search_first(crsn_call *call, Regex *regex, const crsn_list *text); // for search_next
bool search_next(crsn_call *call, Regex *regex);
