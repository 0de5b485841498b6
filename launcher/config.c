#include "config.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config_file.h"
#include "report.h"

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

// Never in the current folder, as a configuration loads native code; so a relative home is ignored.
static bool find(Config *config, const char *chosen) {
    const char *xdg = variable("XDG_CONFIG_HOME"), *home = variable("HOME");
    size_t room = sizeof config->path;
    if (chosen || (chosen = variable("CRSN_CONFIG"))) {
        snprintf(config->path, room, "%s", chosen);
        return true;
    }
    if (xdg && *xdg == '/')
        snprintf(config->path, room, "%s/crsn/crsn.json", xdg);
    else if (home && *home == '/')
        snprintf(config->path, room, "%s/.config/crsn/crsn.json", home);
    return access(config->path, F_OK) == 0;
}

static bool wrong(const Config *config, const char *prefix, const char *key, const char *expected,
                  json_object *value) {
    const char *found = json_object_to_json_string_ext(value, JSON_C_TO_STRING_NOSLASHESCAPE);
    return complain("%s: '%s%s' must be %s, not %.60s", config->path, prefix, key, expected,
                    found ?: "that");
}

static bool is_text(json_object *value) { return json_object_is_type(value, json_type_string); }

static bool is_number(json_object *value) {
    return json_object_is_type(value, json_type_int) ||
           json_object_is_type(value, json_type_double);
}

static const char *text_of(json_object *value) { return json_object_get_string(value) ?: ""; }

static bool check_names(const Config *config, const char *key, json_object *list) {
    bool valid = json_object_is_type(list, json_type_array);
    for (size_t i = 0; valid && i < json_object_array_length(list); i++)
        valid = is_text(json_object_array_get_idx(list, i));
    return valid || wrong(config, "", key, "a list of strings", list);
}

typedef crsn_status (*PathTaker)(crsn_vm *vm, const char *path);

static bool give_path(const Config *config, PathTaker take, const char *path) {
    const char *slash = strrchr(config->path, '/');
    char *joined;
    int folder = *path == '/' || !slash ? 0 : (int)(slash + 1 - config->path);
    if (asprintf(&joined, "%.*s%s", folder, config->path, path) < 0)
        return complain("out of memory");
    bool taken = report(config->vm, take(config->vm, joined), config->settings);
    free(joined);
    return taken;
}

static bool apply_extension_path(const Config *config, json_object *folders) {
    if (is_text(folders)) return give_path(config, crsn_add_extension_path, text_of(folders));
    bool valid = check_names(config, "extension_path", folders);
    for (size_t i = 0; valid && i < json_object_array_length(folders); i++)
        valid = give_path(config, crsn_add_extension_path,
                          text_of(json_object_array_get_idx(folders, i)));
    return valid;
}

static bool apply_option(const Config *config, const char *extension, const char *name,
                         json_object *value) {
    char key[256];
    if (snprintf(key, sizeof key, "%s.%s", extension, name) >= (int)sizeof key)
        return complain("%s: the key 'options.%.60s...' is too long", config->path, key);
    bool is_bool = json_object_is_type(value, json_type_boolean);
    if (!is_bool && !is_number(value) && !is_text(value))
        return wrong(config, "options.", key, "true, false, a number or a string", value);
    crsn_setting_kind kind = is_bool                                     ? CRSN_SETTING_BOOL
                             : is_text(value)                            ? CRSN_SETTING_TEXT
                             : json_object_is_type(value, json_type_int) ? CRSN_SETTING_INTEGER
                                                                         : CRSN_SETTING_FLOAT;
    return report(config->vm,
                  crsn_set_option_from(config->vm, key, text_of(value), kind, config->path),
                  config->settings);
}

static bool apply_options(const Config *config, json_object *options) {
    if (config->skips_options) return true;
    if (!json_object_is_type(options, json_type_object))
        return wrong(config, "", "options", "an object", options);
    json_object_object_foreach(options, extension, values) {
        if (!json_object_is_type(values, json_type_object))
            return wrong(config, "options.", extension, "an object", values);
        json_object_object_foreach(values, name, value) {
            if (!apply_option(config, extension, name, value)) return false;
        }
    }
    return true;
}

typedef struct Scalar {
    const char *prefix, *key;
    const char *(*parse)(const char *text, Optional *value);
    size_t offset;
    bool takes_text;
} Scalar;

static const Scalar scalars[] = {
    {"", "engine", parse_engine, offsetof(Settings, engine), true},
    {"", "cycle_time", parse_time, offsetof(Settings, cycle_microseconds), true},
    {"", "slice", parse_time, offsetof(Settings, slice_microseconds), true},
    {"", "log_level", parse_log_level, offsetof(Settings, log_level), true},
    {"", "threads", parse_threads, offsetof(Settings, threads), false},
    {"limits.", "max_memory", parse_size, offsetof(Settings, max_memory), true},
    {"limits.", "max_depth", parse_depth, offsetof(Settings, max_depth), false},
};

static bool apply_scalar(const Config *config, const char *prefix, const char *key,
                         json_object *value) {
    for (const Scalar *scalar = scalars; scalar < scalars + sizeof scalars / sizeof *scalars;
         scalar++) {
        if (strcmp(scalar->prefix, prefix) != 0 || strcmp(scalar->key, key) != 0) continue;
        Optional parsed, *setting = (Optional *)((char *)config->settings + scalar->offset);
        const char *expected = scalar->parse(
            is_number(value) || (scalar->takes_text && is_text(value)) ? text_of(value) : "",
            &parsed);
        if (expected) return wrong(config, prefix, key, expected, value);
        if (!setting->given) *setting = parsed;
        return true;
    }
    return complain("%s: unknown key '%s%s'; the keys are %s", config->path, prefix, key,
                    *prefix ? "max_memory and max_depth"
                            : "extensions, extension_path, options, limits, engine, cycle_time, "
                              "slice, threads and log_level");
}

static bool apply_limits(const Config *config, json_object *limits) {
    if (!json_object_is_type(limits, json_type_object))
        return wrong(config, "", "limits", "an object", limits);
    json_object_object_foreach(limits, key, value) {
        if (!apply_scalar(config, "limits.", key, value)) return false;
    }
    return true;
}

bool config_apply(Config *config, const char *chosen) {
    if (!find(config, chosen)) return true;
    if (!(config->root = config_file_read(config->path))) return false;
    bool valid = true;
    json_object_object_foreach(config->root, key, value) {
        valid &= strcmp(key, "extensions") == 0       ? check_names(config, key, value)
                 : strcmp(key, "extension_path") == 0 ? apply_extension_path(config, value)
                 : strcmp(key, "options") == 0        ? apply_options(config, value)
                 : strcmp(key, "limits") == 0         ? apply_limits(config, value)
                                                      : apply_scalar(config, "", key, value);
    }
    char note[PATH_MAX + 32];
    snprintf(note, sizeof note, "read the configuration %s", config->path);
    log_message(config->settings, CRSN_LOG_INFO, note);
    return valid;
}

bool config_lists_extensions(const Config *config) {
    return json_object_object_get_ex(config->root, "extensions", NULL);
}

bool config_load_extensions(const Config *config) {
    json_object *list;
    if (!json_object_object_get_ex(config->root, "extensions", &list))
        return report(config->vm, crsn_use_standard(config->vm), config->settings);
    for (size_t i = 0; i < json_object_array_length(list); i++) {
        const char *name = text_of(json_object_array_get_idx(list, i)),
                   *suffix = strrchr(name, '.');
        bool is_path = strchr(name, '/') || (suffix && strcmp(suffix, ".so") == 0);
        if (!(is_path ? give_path(config, crsn_use, name)
                      : report(config->vm, crsn_use(config->vm, name), config->settings)))
            return complain("'%s' is listed under 'extensions' in %s", name, config->path);
    }
    return true;
}

void config_free(Config *config) { json_object_put(config->root); }
