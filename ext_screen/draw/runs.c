#include <string.h>

#include "text.h"

enum { FIRST_BACKWARD = 0x590, LAST_CHARACTER = 0x10ffff };

static const char *script_of(uint64_t code) {
    static const struct {
        uint32_t first, last;
        char tag[5];
    } blocks[] = {{0x590, 0x5ff, "Hebr"},   {0x600, 0x6ff, "Arab"},   {0x700, 0x74f, "Syrc"},
                  {0x750, 0x77f, "Arab"},   {0x780, 0x7bf, "Thaa"},   {0x7c0, 0x7ff, "Nkoo"},
                  {0x870, 0x8ff, "Arab"},   {0x900, 0x97f, "Deva"},   {0x980, 0x9ff, "Beng"},
                  {0xa00, 0xa7f, "Guru"},   {0xa80, 0xaff, "Gujr"},   {0xb00, 0xb7f, "Orya"},
                  {0xb80, 0xbff, "Taml"},   {0xc00, 0xc7f, "Telu"},   {0xc80, 0xcff, "Knda"},
                  {0xd00, 0xd7f, "Mlym"},   {0xd80, 0xdff, "Sinh"},   {0xe00, 0xe7f, "Thai"},
                  {0xe80, 0xeff, "Laoo"},   {0xf00, 0xfff, "Tibt"},   {0x1000, 0x109f, "Mymr"},
                  {0x1780, 0x17ff, "Khmr"}, {0xfb1d, 0xfb4f, "Hebr"}, {0xfb50, 0xfdff, "Arab"},
                  {0xfe70, 0xfefc, "Arab"}};
    for (size_t i = 0; code >= FIRST_BACKWARD && i < sizeof blocks / sizeof *blocks; i++)
        if (code >= blocks[i].first && code <= blocks[i].last) return blocks[i].tag;
    return NULL;
}

#ifdef CRSN_FRIBIDI_FILE
#include <fribidi.h>

#include "common/library.h"

// An odd level goes from right to left. The first letter decides for the line as a whole.
static void find_levels(crsn_host *host, crsn_list line, int8_t *levels) {
    void *library = library_open(CRSN_FRIBIDI_FILE);
    typeof(fribidi_log2vis) *analyse = library ? dlsym(library, "fribidi_log2vis") : NULL;
    FriBidiChar *codes = analyse ? host->allocate(host, line.count, sizeof *codes) : NULL;
    if (!codes) return;
    for (uint64_t i = 0; i < line.count; i++)
        codes[i] = line.items[i] > LAST_CHARACTER ? '?' : (FriBidiChar)shown_as(line.items[i]);
    if (!analyse(codes, (FriBidiStrIndex)line.count, &(FriBidiParType){FRIBIDI_PAR_ON}, NULL, NULL,
                 NULL, levels))
        host->fault(host, "out of memory for a line of text");
    host->release(host, codes);
}
#else
static void find_levels(crsn_host *, crsn_list, int8_t *) {}
#endif

typedef struct Walk {
    const int8_t *levels;
    uint64_t *items;
    void (*visit)(void *user, Run run);
    void *user;
} Walk;

// What has a higher level lies within this one, and its parts go in this level's direction.
static void walk(const Walk *w, int64_t first, int64_t end, int level) {
    int64_t step = level % 2 ? -1 : 1;
    for (int64_t at = step > 0 ? first : end - 1, next; at >= first && at < end; at = next) {
        bool is_deeper = w->levels[at] > level;
        const char *script = NULL;
        for (next = at; next >= first && next < end && (w->levels[next] > level) == is_deeper;
             next += step) {
            const char *own = is_deeper ? NULL : script_of(w->items[next]);
            if (script && own && strcmp(own, script) != 0) break;
            script = script ?: own;
        }
        int64_t from = step > 0 ? at : next + 1, to = step > 0 ? next : at + 1;
        if (is_deeper)
            walk(w, from, to, level + 1);
        else
            w->visit(w->user, (Run){{w->items + from, (uint64_t)(to - from)}, step < 0, script});
    }
}

void visit_runs(crsn_host *host, crsn_list line, void (*visit)(void *user, Run run), void *user) {
    bool is_simple = true;
    for (uint64_t i = 0; i < line.count; i++) is_simple &= line.items[i] < FIRST_BACKWARD;
    if (is_simple) return visit(user, (Run){line});
    int8_t *levels = host->allocate(host, line.count, sizeof *levels);
    if (!levels) return;
    find_levels(host, line, levels);
    walk(&(Walk){levels, line.items, visit, user}, 0, (int64_t)line.count, 0);
    host->release(host, levels);
}
