// A thread that notices a save, and then asks the running program to pause.
//
// An editor may write a file in several steps, and a file that is half written often looks like a
// mistake, or like another program. So a change has two stages. Soon after it, it is *fresh*, which
// is enough to try a reload. Only once the files have been quiet for a while is it *settled*, which
// an error message or a restart waits for.
#pragma once

#include <pthread.h>

#include "files.h"

typedef enum Change { NO_CHANGE, FRESH_CHANGE, SETTLED_CHANGE } Change;

// Times are in microseconds.
typedef struct Lookout {
    pthread_t thread;
    pthread_mutex_t lock; // of the rest
    WatchedFiles files;
    crsn_vm *running;   // or NULL
    int64_t changed_at; // 0 if no change is waiting to be taken up
    Change stage;       // that this change has reached
    Change least_stage; // at which it is wanted next
    int64_t asked_at;   // when the program was first asked to pause for it; or 0
    int64_t patience;   // after that, how long until the program is interrupted instead
    bool should_end;
} Lookout;

bool lookout_start(Lookout *lookout); // it reports a failure
void lookout_stop(Lookout *lookout);
void lookout_note_file(void *lookout, const crsn_file *file); // a crsn_file_observer
void lookout_forget_files(Lookout *lookout);

// Says which VM is about to run, or with NULL that none does. One that cannot pause is interrupted.
void lookout_attend(Lookout *lookout, crsn_vm *vm, bool can_pause);
// Takes the waiting change, if it has reached the stage at which it is wanted.
Change lookout_take_change(Lookout *lookout);
// Puts a fresh change back, until it has settled.
void lookout_put_back(Lookout *lookout);
// A loaded file that has changed, or NULL. It lasts until the files are forgotten.
const char *lookout_changed_asset(Lookout *lookout);
