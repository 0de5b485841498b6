// The libraries that the screen opens when a program first needs them, for --bundle to carry.
#include <string.h>

#include "screen.h"

typedef struct Need {
    const char *instruction, *library;
} Need;

static const Need needs[] = {
#ifdef CRSN_IMAGE_FILE
    {"sc-load", CRSN_IMAGE_FILE},
#endif
#ifdef CRSN_PNG_FILE
    {"sc-save", CRSN_PNG_FILE},
#endif
#ifdef CRSN_TTF_FILE
    {"sc-font", CRSN_TTF_FILE},
#endif
#ifdef CRSN_FRIBIDI_FILE
    {"sc-font", CRSN_FRIBIDI_FILE},
#endif
    {0},
};

// SDL2 must fit the system's display, so a program with a window leaves it to the system. Any other
// program carries it, if the libraries above need it.
void note_needs(crsn_host *host, const char *instruction) {
    const Screen *screen = host->state;
    bool opens_screen = strcmp(instruction, "sc-init") == 0;
    if (opens_screen && screen->screenshot) instruction = "sc-save";
    for (const Need *need = needs; need->instruction; need++)
        if (strcmp(need->instruction, instruction) == 0)
            host->note_file(host, CRSN_FILE_LIBRARY, need->library);
#ifdef CRSN_SDL_FILE
    if (opens_screen && !screen->headless)
        host->note_file(host, CRSN_FILE_SYSTEM_LIBRARY, CRSN_SDL_FILE);
#endif
}
