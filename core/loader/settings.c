#include "loader/settings.h"

#include <string.h>

#include "loader/search.h"
#include "reader/literal.h"
#include "support/paths.h"
#include "support/suggest.h"

static bool is_any_of(const char *word, const char *a, const char *b, const char *c,
                      const char *d) {
    return strcmp(word, a) == 0 || strcmp(word, b) == 0 || strcmp(word, c) == 0 ||
           strcmp(word, d) == 0;
}

static bool store_number(Loader *loader, const char *text, bool as_float, void *field) {
    Literal literal;
    if (parse_number(text, pool_copy(loader->pool, text), &literal)) return false;
    crsn_value value = {literal.value};
    bool is_float = literal.notation == NOTATION_FLOAT;
    if (is_float ? !as_float : (value.i < 0) != (*text == '-') && value.u) return false;
    if (as_float && !is_float) value.f = (double)value.i;
    memcpy(field, &value, sizeof value);
    return true;
}

static bool store(Loader *loader, const crsn_setting *setting, const Option *option, void *state) {
    void *field = (char *)state + setting->offset;
    const char *text = option->value;
    if (setting->kind == CRSN_SETTING_BOOL) {
        *(bool *)field = is_any_of(text, "true", "1", "yes", "on");
        return *(bool *)field || is_any_of(text, "false", "0", "no", "off");
    }
    if (setting->kind == CRSN_SETTING_INTEGER || setting->kind == CRSN_SETTING_FLOAT)
        return store_number(loader, text, setting->kind == CRSN_SETTING_FLOAT, field);
    if (setting->kind == CRSN_SETTING_PATH && option->file && *text)
        text = path_from(loader->pool, path_folder(loader->pool, option->file), text);
    memcpy(field, (const void *)&text, sizeof text);
    return true;
}

static bool has_fitting_type(const crsn_setting *setting, const Option *option) {
    return !option->file || option->kind == setting->kind ||
           (option->kind == CRSN_SETTING_INTEGER && setting->kind == CRSN_SETTING_FLOAT) ||
           (option->kind == CRSN_SETTING_TEXT && setting->kind == CRSN_SETTING_PATH);
}

static void blame(Loader *loader, const Option *option, const char *what) {
    loader_fail(loader, "%s%s%s '%s.%s'", option->file ?: "", option->file ? ": " : "", what,
                option->extension, option->key);
}

bool settings_apply_one(Loader *loader, Module *module, const Option *option) {
    static const char *const kinds[] = {"true or false", "an integer", "a number", "a string"};
    Suggestion suggestion = {option->key};
    EACH (setting, module->settings) {
        suggestion_offer(&suggestion, setting->key);
        if (strcmp(setting->key, option->key) != 0) continue;
        if (has_fitting_type(setting, option) && store(loader, setting, option, module->host.state))
            return true;
        const char *quote = !option->file || option->kind == CRSN_SETTING_TEXT ? "\"" : "";
        blame(loader, option, "the setting");
        text_format(&loader->problem, " must be %s, not %s%s%s",
                    kinds[setting->kind < CRSN_SETTING_TEXT ? setting->kind : CRSN_SETTING_TEXT],
                    quote, option->value, quote);
        return false;
    }
    blame(loader, option, "unknown setting");
    if (suggestion.best) text_format(&loader->problem, "; did you mean '%s'?", suggestion.best);
    return false;
}

bool settings_apply(Loader *loader, Module *module) {
    EACH (setting, module->settings) {
        Option fallback = {module->is.name, setting->key, setting->fallback};
        if (setting->fallback && !settings_apply_one(loader, module, &fallback))
            return loader_fail(loader, "%s: %s", module->path, text_string(&loader->problem));
    }
    // Options for a hidden extension's name are meant for the one that hides it.
    if (registry_module(loader->registry, module->is.name, false) && module->is.is_standard)
        return true;
    EACH (option, loader->options)
        if (strcmp(option->extension, module->is.name) == 0 &&
            !settings_apply_one(loader, module, option))
            return false;
    return true;
}

bool settings_check_unused(Loader *loader) {
    EACH (option, loader->options) {
        if (registry_module(loader->registry, option->extension, false)) continue;
        // A configuration may hold settings for extensions that only some programs use.
        bool installed = search_extension(loader, option->extension, NULL);
        if (installed && option->file) continue;
        blame(loader, option, "the setting");
        text_format(&loader->problem, " is for an extension that is not %s",
                    installed ? "loaded" : "installed");
        return false;
    }
    return true;
}
