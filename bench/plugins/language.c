// The peers of language.py: `language switch COUNT SIZE` and `language lua_call COUNT`.
#include <lauxlib.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t dispatch(long count, long size) {
    uint64_t *codes = calloc((size_t)size, sizeof *codes), seed = 1, a = 1, b = 2;
    if (!codes) exit(1);
    for (long i = 0; i < size; i++) codes[i] = (seed = seed * 16807 % 2147483647) % 8;
    for (long turn = 0; turn < count / size; turn++) {
        for (long i = 0; i < size; i++) {
            switch (codes[i]) {
            case 0: a += b; break;
            case 1: b ^= a; break;
            case 2: a -= 3; break;
            case 3: b += 7; break;
            case 4: a ^= 85; break;
            case 5: b -= a; break;
            case 6: a <<= 1; break;
            case 7: b >>= 1; break;
            default: a = 0;
            }
        }
    }
    free(codes);
    return a + b;
}

static uint64_t call_lua(long count) {
    lua_State *lua = luaL_newstate();
    lua_Integer sum = 0;
    if (!lua || luaL_dostring(lua, "return function(a, b) return a + b end")) exit(1);
    for (long i = 0; i < count; i++) {
        lua_pushvalue(lua, -1);
        lua_pushinteger(lua, sum);
        lua_pushinteger(lua, i);
        lua_call(lua, 2, 1);
        sum = lua_tointeger(lua, -1);
        lua_pop(lua, 1);
    }
    return (uint64_t)sum;
}

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    long count = strtol(argv[2], NULL, 10);
    printf("%lld",
           (long long)(argc == 4 ? dispatch(count, strtol(argv[3], NULL, 10)) : call_lua(count)));
}
