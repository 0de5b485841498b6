// Blancmange with a switch for each cell and no checks: as much of it as the workloads use.
#include <inttypes.h>
#include <stdio.h>

static uint8_t cube[256][256][256];

static void load(void) {
    int x = 0, y = 0, z = 0;
    char digits[3] = "";
    for (int c; (c = getchar()) != EOF;) {
        if (c == '~')
            while ((c = getchar()) != '~' && c != EOF) continue;
        else if (c == ';')
            x = 0, y++;
        else if (c == '{')
            x = y = 0, z++;
        else if (c == '\\' && fread(digits, 1, 2, stdin) == 2)
            cube[z][y][x++] = (uint8_t)strtoumax(digits, NULL, 16);
        else if (c >= ' ')
            cube[z][y][x++] = (uint8_t)c;
    }
}

#define MOVE() (x += dx, y += dy, z += dz)
#define TURN(a, b, c) (dx = (uint8_t)(a), dy = (uint8_t)(b), dz = (uint8_t)(c))
#define X r[stack[(uint8_t)(top - 2)]]
#define Y r[stack[(uint8_t)(top - 1)]]

int main(void) {
    load();
    static uint8_t memory[1 << 24];
    uint64_t r[16] = {0};
    uint8_t stack[256] = {0}, top = 0, current = 0, x = 0, y = 0, z = 0, dx = 1, dy = 0, dz = 0;
    for (uint64_t steps = 1;; steps++, MOVE()) {
        uint8_t cell = cube[z][y][x];
        switch (cell) {
        case '0' ... '9': current = cell - '0'; break;
        case 'A' ... 'F': current = cell - 'A' + 10; break;
        case '>': TURN(1, 0, 0); break;
        case '<': TURN(-1, 0, 0); break;
        case 'v': TURN(0, 1, 0); break;
        case '^': TURN(0, -1, 0); break;
        case '\'': TURN(0, 0, 1); break;
        case ',': TURN(0, 0, -1); break;
        case 'y': TURN(0, r[0] ? 1 : -1, 0); break;
        case '?':
            if (!r[0]) MOVE();
            break;
        case 'i': r[current]++; break;
        case 'd': r[current]--; break;
        case 's': r[current] <<= 1; break;
        case 'S': r[current] >>= 1; break;
        case 'r': MOVE(), r[current] = cube[z][y][x]; break;
        case 'P': stack[top++] = current; break;
        case 'p': r[current] = Y, top--; break;
        case '+': X += Y, top--; break;
        case '*': X *= Y, top--; break;
        case '&': X &= Y, top--; break;
        case '_': X ^= Y, top--; break;
        case '%': X %= Y, top--; break; // NOLINT(clang-analyzer-core.DivideZero)
        case '=': r[0] = -(uint64_t)(X == Y), top -= 2; break;
        case 'l': r[0] = -(uint64_t)(X < Y), top -= 2; break;
        case 'm': r[current] = memory[r[4] + r[5]]; break;
        case 'M': memory[r[4] + r[5]] = (uint8_t)r[current]; break;
        case 'O': putchar((uint8_t)r[current]); break;
        case 'Q': return fprintf(stderr, "%" PRIu64 "\n", steps) < 0;
        default: break;
        }
    }
}
