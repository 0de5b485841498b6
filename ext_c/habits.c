// What a prototype does not say about the functions of the C library.
#include <string.h>

#include "c.h"

static const char sharing_output[] =
    "printf vprintf fprintf vfprintf dprintf puts fputs putchar putc fputc fwrite fflush write "
    "writev perror warn warnx err errx error "
    "scanf fscanf getchar getc fgetc fgets getline system popen pclose sleep usleep nanosleep "
    "pause "
    "fork execl execlp execle execv execvp execve exit _exit _Exit abort";

static const char returning_callbacks[] =
    "qsort qsort_r bsearch lfind lsearch tsearch tfind tdelete twalk twalk_r tdestroy ftw nftw "
    "scandir glob dl_iterate_phdr";

static const char taking_formats[] = "syslog warn warnx err errx error";

static bool takes_format(Token name, const Type *type) {
    const Member *last = type->members;
    while (last && last->next) last = last->next;
    return type->is_variadic && last && points_to(last->type, TYPE_INTEGER) &&
           last->type->target->is_char &&
           (strcasestr(name.text, "printf") || token_is_among(name, taking_formats));
}

uint32_t habits_of(const char *name, const Type *type) {
    Token token = {TOKEN_WORD, name, strlen(name)};
    return (token_is_among(token, sharing_output) ? SHARES_OUTPUT : 0) |
           (token_is_among(token, returning_callbacks) ? RETURNS_CALLBACKS : 0) |
           (takes_format(token, type) ? TAKES_FORMAT : 0);
}
