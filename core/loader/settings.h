// Checks the options that were given against the settings that extensions declare.
#pragma once

#include "loader/loader.h"

// Stores every setting in the module's state.
bool settings_apply(Loader *loader, Module *module);
bool settings_apply_one(Loader *loader, Module *module, const Option *option);
// Once all extensions are loaded: finds an option that is for none of them.
bool settings_check_unused(Loader *loader);
