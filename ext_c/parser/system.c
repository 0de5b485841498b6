// The types that need no declaration, as this system has them.
#include <dirent.h>
#include <limits.h>
#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <time.h>
#include <uchar.h>
#include <unistd.h>
#include <wchar.h>

#include "parser.h"

const Type void_type = {TYPE_VOID};
const Type char_type = {TYPE_INTEGER, 1, 1, CHAR_MIN < 0, .is_char = true};
const Type int_type = {TYPE_INTEGER, sizeof(int), alignof(int), true};
const Type double_type = {TYPE_FLOAT, sizeof(double), alignof(double)};
const Type long_double_type = {TYPE_FLOAT, sizeof(long double), alignof(long double)};
const Type any_pointer_type = {TYPE_POINTER, sizeof(void *), alignof(void *), .target = &void_type};
const Type text_type = {TYPE_POINTER, sizeof(void *), alignof(void *), .leads_to_const = true,
                        .target = &char_type};

const Type *integer_type(size_t size, bool is_signed) {
#define SIZED(type)                                           \
    {                                                         \
        {TYPE_INTEGER, sizeof(type), alignof(type), false}, { \
            TYPE_INTEGER, sizeof(type), alignof(type), true   \
        }                                                     \
    }
    static const Type types[][2] = {SIZED(int8_t), SIZED(int16_t), SIZED(int32_t), SIZED(int64_t)};
    return &types[__builtin_ctzl(size)][is_signed];
}

#define ROW(type) {#type, sizeof(type), (type) - 1 < 1}
#define WIDTHS(start) ROW(start##8_t), ROW(start##16_t), ROW(start##32_t), ROW(start##64_t)

static const struct Typedef {
    const char *name;
    uint8_t size;
    bool is_signed;
} integers[] = {
    WIDTHS(int),       WIDTHS(uint),       WIDTHS(u_int),
    WIDTHS(int_least), WIDTHS(uint_least), WIDTHS(int_fast),
    WIDTHS(uint_fast), ROW(size_t),        ROW(ssize_t),
    ROW(ptrdiff_t),    ROW(intptr_t),      ROW(uintptr_t),
    ROW(intmax_t),     ROW(uintmax_t),     ROW(wchar_t),
    ROW(wint_t),       ROW(char16_t),      ROW(char32_t),
    ROW(u_char),       ROW(u_short),       ROW(u_int),
    ROW(u_long),       ROW(off_t),         ROW(off64_t),
    ROW(loff_t),       ROW(mode_t),        ROW(dev_t),
    ROW(ino_t),        ROW(nlink_t),       ROW(blksize_t),
    ROW(blkcnt_t),     ROW(fsblkcnt_t),    ROW(fsfilcnt_t),
    ROW(pid_t),        ROW(uid_t),         ROW(gid_t),
    ROW(id_t),         ROW(idtype_t),      ROW(key_t),
    ROW(rlim_t),       ROW(nfds_t),        ROW(time_t),
    ROW(clock_t),      ROW(clockid_t),     ROW(useconds_t),
    ROW(suseconds_t),  ROW(socklen_t),     ROW(sa_family_t),
    ROW(in_addr_t),    ROW(in_port_t),     ROW(speed_t),
    ROW(tcflag_t),     ROW(cc_t),          {"pthread_t", sizeof(pthread_t), false},
};

// The C library's headers spell these with two underscores in front.
const Type *system_type(Token name) {
    static const Type bool_type = {TYPE_BOOL, sizeof(bool), alignof(bool)};
    if (name.kind != TOKEN_WORD) return NULL;
    if (name.size > 2 && strncmp(name.text, "__", 2) == 0)
        name = (Token){TOKEN_WORD, name.text + 2, name.size - 2};
    if (token_is_among(name, "bool _Bool")) return &bool_type;
    if (token_is_among(name,
                       "va_list gnuc_va_list builtin_va_list locale_t iconv_t timer_t caddr_t"))
        return &any_pointer_type;
    for (const struct Typedef *row = integers; row < integers + sizeof integers / sizeof *row;
         row++)
        if (token_is(name, row->name)) return integer_type(row->size, row->is_signed);
    return NULL;
}

const char system_declarations[] = "struct timespec { time_t tv_sec; long tv_nsec; };"
                                   "struct timeval { time_t tv_sec; suseconds_t tv_usec; };"
                                   "typedef struct { int quot, rem; } div_t;"
                                   "typedef struct { long quot, rem; } ldiv_t;"
                                   "typedef struct { long long quot, rem; } lldiv_t;";

typedef struct Place {
    const char *tag, *member;
    size_t offset, size, whole;
} Place;

#define AT(tag, member)                                                            \
    {#tag, #member, offsetof(struct tag, member), sizeof((struct tag *)0)->member, \
     sizeof(struct tag)}
#define AS(name, member) \
    {"stat", name, offsetof(struct stat, member), sizeof(time_t), sizeof(struct stat)}

static const Place places[] = {
    AT(stat, st_dev),     AT(stat, st_ino),        AT(stat, st_mode),       AT(stat, st_nlink),
    AT(stat, st_uid),     AT(stat, st_gid),        AT(stat, st_rdev),       AT(stat, st_size),
    AT(stat, st_blksize), AT(stat, st_blocks),     AT(stat, st_atim),       AT(stat, st_mtim),
    AT(stat, st_ctim),    AS("st_atime", st_atim), AS("st_mtime", st_mtim), AS("st_ctime", st_ctim),
    AT(tm, tm_sec),       AT(tm, tm_min),          AT(tm, tm_hour),         AT(tm, tm_mday),
    AT(tm, tm_mon),       AT(tm, tm_year),         AT(tm, tm_wday),         AT(tm, tm_yday),
    AT(tm, tm_isdst),     AT(tm, tm_gmtoff),       AT(tm, tm_zone),         AT(dirent, d_ino),
    AT(dirent, d_off),    AT(dirent, d_reclen),    AT(dirent, d_type),      AT(dirent, d_name),
};

static const Place *place_of(Token tag, const Member *member) {
    for (const Place *place = places; place < places + sizeof places / sizeof *place; place++)
        if (token_is(tag, place->tag) && strcmp(member->name, place->member) == 0 &&
            member->type->size == place->size)
            return place;
    return NULL;
}

// Manual pages list the members of these structs in another order than they have, or only some. If
// all those declared are the system's, they get their real places.
void adopt_system_layout(Type *type, Token tag) {
    for (const Member *member = type->members; member; member = member->next)
        if (!place_of(tag, member)) return;
    for (Member *member = type->members; member; member = member->next) {
        const Place *place = place_of(tag, member);
        if (!place) continue;
        member->offset = place->offset;
        type->size = place->whole;
    }
    type->alignment = alignof(void *);
    type->is_irregular = true;
}
