// Prints, and makes the file MARK, as soon as it is loaded.
#include <crsn/ext.h>
#include <stdio.h>

#ifndef MARK
#define MARK "opened"
#endif

__attribute__((constructor)) static void opened(void) {
    puts("noise");
    fflush(stdout);
    FILE *mark = fopen(MARK, "w");
    if (mark) fclose(mark);
}

static void run(crsn_call *call) { (void)call; }

static const crsn_instruction rows[] = {{"zap", "Rd'power", run, 0, "Zaps."}, {0}};

CRSN_EXTENSION("own", "", rows);
