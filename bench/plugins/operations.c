// operations NAME TURNS repeats one of operations.py's cases. Alone, it lists those that it has.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Keeps the compiler from leaving out what leads to the pointer.
static void use(const void *pointer) { __asm__ volatile("" : : "r"(pointer) : "memory"); }

static void hop(long turns) {
    void **first = calloc(2, sizeof *first), **cell = first;
    for (int i = 1; i < 25000 && cell; i++) {
        void **next = cell;
        if ((cell = calloc(2, sizeof *cell))) *cell = (void *)next;
    }
    if (!cell) exit(1);
    for (*first = (void *)cell; turns > 0; turns--) cell = *cell;
    use(cell);
}

static void make_and_delete(long turns) {
    for (void *block; turns > 0; turns--) block = malloc(32), use(block), free(block);
}

static void push(long turns) {
    long *items = NULL;
    for (long count = 0, room = 0; count < turns; count++) {
        long *larger =
            count < room ? items : realloc(items, (size_t)(room = 2 * room + 8) * sizeof *items);
        if (!larger) exit(1);
        (items = larger)[count] = count;
    }
    use(items), free(items);
}

static void spell_float(long turns) {
    for (char text[32]; turns > 0; turns--)
        snprintf(text, sizeof text, "%.17g", (double)turns / 97), use(text);
}

static void draw_image(long turns) {
    static uint32_t pixels[480][640];
    static uint64_t image[32][32];
    for (; use(image), use(pixels), turns > 0; turns--)
        for (int y = 0; y < 32; y++)
            for (int x = 0; x < 32; x++)
                if (!(image[y][x] >> 24 & 1))
                    pixels[9 + y][(turns & 255) + x] = (uint32_t)image[y][x];
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*repeat)(long turns);
    } cases[] = {{"hop", hop},
                 {"mkbf and del", make_and_delete},
                 {"growing push", push},
                 {"fmt of a float", spell_float},
                 {"sc-image of 1024", draw_image}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        if (argc < 3)
            puts(cases[i].name);
        else if (strcmp(argv[1], cases[i].name) == 0)
            cases[i].repeat(strtol(argv[2], NULL, 10));
}
