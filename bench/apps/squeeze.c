#include "common.h"
enum { SIZE = 1000000, SLOTS = 16384, LONGEST = 130 };
typedef LIST(uint8_t) Bytes;

static Bytes invent(void) {
    Bytes text = {0};
    while (text.count < SIZE) {
        long word = rnd(rnd(400) + 1);
        for (long letter = 0; letter < word % 7 + 2; letter++)
            PUSH(text, word * (letter + 3) % 26 + 'a');
        PUSH(text, ' ');
    }
    return text;
}
static Bytes pack(Bytes text) {
    Bytes out = {0};
    size_t *latest = calloc(SLOTS, sizeof *latest), at = 0;
    while (at + 4 <= text.count) {
        uint32_t four;
        memcpy(&four, text.items + at, sizeof four);
        size_t slot = four % 1000003 % SLOTS, from = latest[slot], length = 0;
        size_t most = text.count - at < LONGEST ? text.count - at : LONGEST;
        latest[slot] = at;
        if (at - from >= 1 && at - from <= 65535)
            while (length < most && text.items[from + length] == text.items[at + length]) length++;
        if (length < 4) {
            PUSH(out, text.items[at++]);
            continue;
        }
        PUSH(out, length + 124);
        PUSH(out, (at - from) & 255);
        PUSH(out, (at - from) >> 8);
        at += length;
    }
    while (at < text.count) PUSH(out, text.items[at++]);
    free(latest);
    return out;
}
static Bytes unpack(Bytes packed) {
    Bytes out = {0};
    for (const uint8_t *at = packed.items; at < packed.items + packed.count;) {
        int code = *at++;
        if (code < 128) {
            PUSH(out, code);
            continue;
        }
        for (size_t from = out.count - at[0] - 256 * (size_t)at[1], end = from + code - 124;
             from < end; from++)
            PUSH(out, out.items[from]);
        at += 2;
    }
    return out;
}
int main(int argc, char **argv) {
    Bytes input = invent();
    size_t sum = 0;
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) {
        Bytes packed = pack(input), text = unpack(packed);
        sum += packed.count;
        for (size_t i = 0; i < text.count; i++) sum = (sum * 31 + text.items[i]) & 0xffffff;
        free(packed.items), free(text.items);
    }
    printf("%zu\n", sum);
    free(input.items);
}
