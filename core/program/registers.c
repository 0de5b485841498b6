#include "program/registers.h"

#include <string.h>

#define BANK(p)                                                                                   \
    p "0", p "1", p "2", p "3", p "4", p "5", p "6", p "7", p "8", p "9", p "10", p "11", p "12", \
        p "13", p "14", p "15"

static const char names[REGISTER_COUNT][6] = {BANK("r"), BANK("arg"), BANK("res"), BANK("g")};

int register_parse(const char *name) {
    int bank = name[0] == 'g'                 ? REGISTER_G
               : strncmp(name, "arg", 3) == 0 ? REGISTER_ARG
               : strncmp(name, "res", 3) == 0 ? REGISTER_RES
               : name[0] == 'r'               ? REGISTER_R
                                              : -1;
    if (bank < 0) return -1;
    const char *digits = name + (bank == REGISTER_ARG || bank == REGISTER_RES ? 3 : 1);
    if (digits[0] < '0' || digits[0] > '9') return -1;
    if (!digits[1]) return bank + digits[0] - '0';
    if (digits[0] == '1' && digits[1] >= '0' && digits[1] <= '5' && !digits[2])
        return bank + 10 + digits[1] - '0';
    return digits[strspn(digits, "0123456789")] ? -1 : -2;
}

const char *register_name(unsigned number) { return names[number]; }
