// Which key is which. On a layout with Latin letters a key is what it types, so KEY_A is where the
// A is printed; on any other, it is what a US keyboard has at that place.
#include "keys.h"
#include "sdl.h"

enum { NO_KEY = -1, LEAST_LATIN_LETTERS = 13 };

static int key_with_code(SDL_Keycode code) {
#define CODE(name, sdl) SDLK_##sdl,
    static const SDL_Keycode codes[] = {KEYS(CODE)};
    for (int key = 0; key < NAMED_KEYS; key++)
        if (codes[key] == code) return key;
    return NO_KEY;
}

// Only for the places whose keys type something, which are those that layouts differ in.
static int us_key_at(int place) {
    static const char from_minus[] = "-=[]\\\\;'`,./";
    if (place >= SDL_SCANCODE_A && place <= SDL_SCANCODE_Z) return KEY_A + place - SDL_SCANCODE_A;
    if (place >= SDL_SCANCODE_1 && place <= SDL_SCANCODE_0)
        return (KEY_1 + place - SDL_SCANCODE_1) % 10;
    if (place < SDL_SCANCODE_MINUS || place > SDL_SCANCODE_SLASH) return NO_KEY;
    return key_with_code(from_minus[place - SDL_SCANCODE_MINUS]);
}

static bool is_digit(int key) { return key >= KEY_0 && key <= KEY_9; }

int key_at(const Sdl *sdl, SDL_Scancode place) {
    SDL_Keycode code = sdl->GetKeyFromScancode(place);
    int typed = key_with_code(code), by_place = us_key_at(place), letters = 0;
    // Keys such as Escape and Ctrl go by their meaning, wherever they have been moved.
    if (code <= ' ' || code == SDLK_DELETE || code & SDLK_SCANCODE_MASK)
        if (typed != NO_KEY) return typed;
    bool is_typed_elsewhere = false;
    for (int other = SDL_SCANCODE_A; other <= SDL_SCANCODE_NONUSBACKSLASH; other++) {
        // Some layouts repeat a letter on the extra key of a European keyboard.
        if (other > SDL_SCANCODE_SLASH && other < SDL_SCANCODE_NONUSBACKSLASH) continue;
        int key = key_with_code(sdl->GetKeyFromScancode((SDL_Scancode)other));
        letters += key >= KEY_A && key <= KEY_Z;
        is_typed_elsewhere |= key == by_place && other != (int)place;
        if (key == typed && other < (int)place && key >= KEY_A && key <= KEY_Z) return NO_KEY;
    }
    if (letters < LEAST_LATIN_LETTERS) return by_place;
    // Where digits need Shift, as in French, their row is still the digits.
    bool goes_by_place = typed == NO_KEY || (is_digit(by_place) && !is_digit(typed));
    return goes_by_place && !is_typed_elsewhere ? by_place : typed;
}
