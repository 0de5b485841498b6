#include "support/plain_locale.h"

#include <dlfcn.h>
#include <locale.h>
#include <string.h>

// The C locale is built in, so making it takes no memory and its texts outlive it.
static locale_t enter_plain(void) { return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0)); }

static const char *leave_plain(locale_t previous, const char *text) {
    locale_t plain = uselocale(previous);
    if (plain != previous) freelocale(plain);
    return text;
}

const char *error_text(int error) {
    locale_t previous = enter_plain();
    return leave_plain(previous, strerror(error));
}

const char *dynamic_linker_error(void) {
    locale_t previous = enter_plain();
    return leave_plain(previous, dlerror() ?: "the dynamic linker gave no reason");
}

static int lower(char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

bool equal_in_any_case(const char *a, const char *b) {
    while (*a && lower(*a) == lower(*b)) {
        a++;
        b++;
    }
    return !*a && !*b;
}
