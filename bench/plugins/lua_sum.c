// The same addition for Lua.
#include <lauxlib.h>

int lua_sum(lua_State *lua) {
    lua_Unsigned a = (lua_Unsigned)luaL_checkinteger(lua, 1);
    lua_pushinteger(lua, (lua_Integer)(a + (lua_Unsigned)luaL_checkinteger(lua, 2)));
    return 1;
}
