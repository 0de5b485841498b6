#include <stdint.h>
#include <stdio.h>
enum {
    HALT,
    PUSH,
    LOAD,
    STORE,
    ADD,
    SUB,
    MUL,
    MOD,
    DUP,
    SWAP,
    DROP,
    LT,
    EQ,
    JMP,
    JZ,
    CALL,
    RET,
    LIMIT = 220000
};
int64_t program[] = {
    PUSH, 2,     STORE, 0,    LOAD, 0,     PUSH,    LIMIT, LT,    JZ,   48,    LOAD, 0,
    CALL, 49,    DUP,   JZ,   38,   LOAD,  1,       ADD,   STORE, 1,    LOAD,  4,    PUSH,
    31,   MUL,   LOAD,  0,    ADD,  PUSH,  1000003, MOD,   STORE, 4,    JMP,   39,   DROP,
    LOAD, 0,     PUSH,  1,    ADD,  STORE, 0,       JMP,   4,     HALT, STORE, 2,    PUSH,
    2,    STORE, 3,     LOAD, 3,    DUP,   MUL,     LOAD,  2,     SWAP, LT,    JZ,   68,
    PUSH, 1,     RET,   LOAD, 2,    LOAD,  3,       MOD,   PUSH,  0,    EQ,    JZ,   81,
    PUSH, 0,     RET,   LOAD, 3,    PUSH,  -1,      SUB,   STORE, 3,    JMP,   55};
static int64_t vars[8];
static void run(const int64_t *code) {
    int64_t stack[256], calls[64], *sp = stack, *cp = calls, pc = 0, a, b;
    for (;;) switch (code[pc++]) {
        case HALT: return;
        case PUSH: *sp++ = code[pc++]; break;
        case LOAD: *sp++ = vars[code[pc++]]; break;
        case STORE: vars[code[pc++]] = *--sp; break;
        case ADD:
            b = *--sp;
            a = *--sp;
            *sp++ = a + b;
            break;
        case SUB:
            b = *--sp;
            a = *--sp;
            *sp++ = a - b;
            break;
        case MUL:
            b = *--sp;
            a = *--sp;
            *sp++ = a * b;
            break;
        case MOD:
            b = *--sp;
            a = *--sp;
            *sp++ = a % b;
            break;
        case DUP:
            a = *--sp;
            *sp++ = a;
            *sp++ = a;
            break;
        case SWAP:
            b = *--sp;
            a = *--sp;
            *sp++ = b;
            *sp++ = a;
            break;
        case DROP: --sp; break;
        case LT:
            b = *--sp;
            a = *--sp;
            *sp++ = a < b;
            break;
        case EQ:
            b = *--sp;
            a = *--sp;
            *sp++ = a == b;
            break;
        case JMP: pc = code[pc]; break;
        case JZ: pc = *--sp ? pc + 1 : code[pc]; break;
        case CALL:
            *cp++ = pc + 1;
            pc = code[pc];
            break;
        case RET: pc = *--cp; break;
        }
}
int main(void) {
    run(program);
    printf("%ld %ld\n", vars[1], vars[4]);
}
