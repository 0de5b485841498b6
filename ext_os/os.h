// What the files of this extension share.
#pragma once

#include <sys/types.h>

#include "common/results.h"

typedef struct State {
    Values orphans; // the ids of processes that were still running when they were deleted
} State;

enum { OS_FILE = 1, OS_FOLDER, OS_LINK, OS_OTHER };
enum { OS_JOIN_ERRORS = 1, OS_BYTES = 2 };
enum { OS_COOKED, OS_RAW, OS_GAME };
// Past the last character.
enum {
    OS_KEY_UP = 0x110000,
    OS_KEY_DOWN,
    OS_KEY_RIGHT,
    OS_KEY_LEFT,
    OS_KEY_HOME,
    OS_KEY_END,
    OS_KEY_INSERT,
    OS_KEY_DELETE,
    OS_KEY_PAGE_UP,
    OS_KEY_PAGE_DOWN,
    OS_KEY_OTHER
};

// files.c. A text as a string, to be released; or it refuses, and returns NULL.
char *string_of(crsn_call *call, const crsn_list *text);
void refuse_for_errno(crsn_call *call);

// processes.c
extern const crsn_type process_type;
void reap_orphans(State *state);

// terminal.c
void terminal_release(const State *owner);

extern const crsn_instruction file_instructions[], date_instructions[], process_instructions[],
    terminal_instructions[], key_instructions[];
