// What the files of this extension share.
#pragma once

#include <errno.h>
#include <signal.h>
#include <sys/types.h>

#include "common/results.h"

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

// files.c
void refuse_for_errno(crsn_call *call);

// temporaries.c. This is the extension's state.
typedef struct Temporaries {
    char *folder;  // NULL until one is needed
    pid_t process; // that has made it
    uint64_t count;
} Temporaries;
void temporaries_remove(crsn_host *host);

// processes.c
extern const crsn_type process_type;

// children.c
typedef struct Child Child;
typedef struct Ending {
    bool has_come;
    bool is_lost; // another part of the process has taken its status
    int status;   // as waitpid gives it
} Ending;
Child *child_new(void);
pid_t *child_id(Child *child); // to be set once it has been started
Ending child_ending(Child *child);
bool child_signal(Child *child, int number);
void child_attend(Child *child); // has it waited for, whenever it ends
void child_release(Child *child);

// commands.c
void refuse_command(crsn_call *call, const char *name, int error);

// interrupts.c. The second takes what the first has returned.
unsigned interrupts_hold(void);
void interrupts_release(unsigned presses_before, bool has_killed);
// For a handler: does what the signal would have done under that action.
void signal_pass_on(const struct sigaction *to, int number, siginfo_t *information, void *context);

// terminal.c
void terminal_release(const crsn_host *owner);

extern const crsn_instruction file_instructions[], date_instructions[], process_instructions[],
    terminal_instructions[], key_instructions[], glob_instructions[], temporary_instructions[];

// After a call has failed: whether that was for lack of descriptors, and is now worth trying again.
static inline bool has_freed_descriptors(crsn_host *host) {
    return (errno == EMFILE || errno == ENFILE) && host->collect(host);
}
