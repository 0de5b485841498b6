// host_calls ENGINE COUNT calls a routine that adds, by name, that often. The engine may be "lua".
#include <crsn/crsn.h>
#include <lauxlib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t call_lua(long count) {
    lua_State *lua = luaL_newstate();
    lua_Integer sum = 0;
    if (!lua || luaL_dostring(lua, "function sum(a, b) return a + b end")) exit(1);
    for (long i = 0; i < count; i++) {
        lua_getglobal(lua, "sum");
        lua_pushinteger(lua, sum);
        lua_pushinteger(lua, i);
        if (lua_pcall(lua, 2, 1, 0) != LUA_OK) exit(1);
        sum = lua_tointeger(lua, -1);
        lua_pop(lua, 1);
    }
    return (uint64_t)sum;
}

static uint64_t call_crsn(crsn_engine engine, long count) {
    const char *source = "(proc sum a b (add a b) (ret a))";
    crsn_vm *vm = crsn_new();
    uint64_t sum = 0;
    if (!vm || crsn_set_engine(vm, engine) || crsn_use_standard(vm) ||
        crsn_load(vm, "sum", source, strlen(source)))
        exit(1);
    for (long i = 0; i < count; i++)
        if (crsn_call_routine(vm, "sum", (uint64_t[]){sum, (uint64_t)i}, 2, &sum, 1) != CRSN_OK)
            exit(1);
    return sum;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    long count = strtol(argv[2], NULL, 10);
    crsn_engine engine = strcmp(argv[1], "auto") == 0 ? CRSN_ENGINE_AUTO : CRSN_ENGINE_INTERP;
    printf("%llu\n", (unsigned long long)(strcmp(argv[1], "lua") == 0 ? call_lua(count)
                                                                      : call_crsn(engine, count)));
}
