#include "loader/host.h"

#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "loader/host_waits.h"
#include "runtime/bulk.h"
#include "runtime/callbacks.h"
#include "runtime/collector/collector.h"
#include "runtime/indices.h"
#include "runtime/memory.h"
#include "runtime/objects.h"
#include "runtime/ranges.h"
#include "runtime/scopes.h"
#include "support/plain_locale.h"

CRSN_PRINTF(2, 3) static void host_fault(crsn_host *host, const char *format, ...) {
    // A routine that the definition has called has ended the run or its own coroutine, and so may
    // well have left the definition's objects in disorder.
    const Runtime *runtime = runtime_of(host);
    if (runtime->stop & (STOP_CANCEL | STOP_EXIT) && runtime->callbacks.caller) return;
    va_list arguments;
    va_start(arguments, format);
    runtime_vfault(runtime_of(host), format, arguments);
    va_end(arguments);
}

CRSN_PRINTF(3, 4)
static void host_log(crsn_host *host, crsn_log_level level, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    loader_vlog(loader_of(host), level, format, arguments);
    va_end(arguments);
}

static void host_exit(crsn_host *host, int status) { runtime_exit(runtime_of(host), status); }
static bool host_stopping(crsn_host *host) { return runtime_stopping(runtime_of(host)); }

static const char *host_error_text(crsn_host *, int error) { return error_text(error); }

// Puts what the runtime has used since then on the extension's account.
static void *account(crsn_host *host, uint64_t used, void *block) {
    ((Module *)host)->memory_used += runtime_of(host)->memory_used - used;
    return block;
}

// Before a block, which may be NULL, gets that size.
static inline bool make_room(crsn_host *host, const void *block, uint64_t count, size_t size) {
    Runtime *runtime = runtime_of(host);
    if (!runtime->collector) return true;
    uint64_t growth = memory_growth(block, count, size);
    return !growth || collector_make_room(runtime, growth);
}

static void *host_allocate(crsn_host *host, uint64_t count, size_t size) {
    if (!make_room(host, NULL, count, size)) return NULL;
    uint64_t used = runtime_of(host)->memory_used;
    return account(host, used, memory_allocate(runtime_of(host), count, size));
}

static void *host_resize(crsn_host *host, void *block, uint64_t count, size_t size) {
    if (!make_room(host, block, count, size)) return NULL;
    uint64_t used = runtime_of(host)->memory_used;
    return account(host, used, memory_resize(runtime_of(host), block, count, size));
}

static void *host_extend(crsn_host *host, void *block, uint64_t count, size_t size) {
    if (!make_room(host, block, count, size)) return NULL;
    uint64_t used = runtime_of(host)->memory_used;
    return account(host, used, memory_extend(runtime_of(host), block, count, size));
}

static void host_release(crsn_host *host, void *block) {
    uint64_t used = runtime_of(host)->memory_used;
    memory_release(runtime_of(host), block);
    account(host, used, NULL);
}

static bool host_account(crsn_host *host, int64_t bytes) {
    Runtime *runtime = runtime_of(host);
    if (bytes > 0 &&
        !(collector_make_room(runtime, (uint64_t)bytes) && memory_charge(runtime, (uint64_t)bytes)))
        return false;
    if (bytes < 0) runtime->memory_used += (uint64_t)bytes;
    ((Module *)host)->memory_used += (uint64_t)bytes;
    return true;
}

static uint64_t host_memory_left(crsn_host *host) { return memory_left(runtime_of(host)); }

// Faults and returns NULL unless the type is the extension's own.
static const Type *own_type(crsn_host *host, const crsn_type *type) {
    const Module *module = (Module *)host;
    for (uint32_t i = 0; i < module->types.count; i++)
        if (module->types.at[i]->identity == type) return module->types.at[i];
    host_fault(host, "extension '%s' creates an object of a type that is not among its types",
               module->is.name);
    return NULL;
}

static inline bool make_room_for_object(crsn_host *host, uint64_t count) {
    return collector_make_room(runtime_of(host), object_cost(count > CRSN_LOCAL_ITEMS));
}

// The object may be NULL.
static inline Object *made_for(crsn_host *host, Object *object) {
    if (runtime_of(host)->collector && object)
        manage_new_object(runtime_of(host), (Module *)host, object->is.handle);
    return object;
}

static crsn_object *host_create(crsn_host *host, const crsn_type *type) {
    const Type *own = own_type(host, type);
    if (!own || !make_room_for_object(host, 0)) return NULL;
    return (crsn_object *)made_for(host, object_create(runtime_of(host), own));
}

static crsn_object *host_create_fixed(crsn_host *host, const crsn_type *type, uint64_t handle) {
    if (!handle) return host_create(host, type);
    const Type *own = own_type(host, type);
    return own ? (crsn_object *)object_create_fixed(runtime_of(host), own, handle) : NULL;
}

static uint64_t host_create_record(crsn_host *host, const crsn_type *type, uint32_t access,
                                   const uint64_t *items, uint64_t count) {
    if (count == 0 || count > CRSN_RECORD_ITEMS) {
        host_fault(host, "a record must have 1 to %d items", CRSN_RECORD_ITEMS);
        return 0;
    }
    const Type *own = own_type(host, type);
    if (!own || !make_room_for_object(host, count)) return 0;
    Object *object =
        made_for(host, object_create_record(runtime_of(host), own, access, items, count));
    return object ? object->is.handle : 0;
}

static bool host_append(crsn_host *host, crsn_object *object, const uint64_t *items,
                        uint64_t count) {
    const Type *type = ((Object *)object)->type;
    if (type->hooks.append)
        type->hooks.append(&type->module->host, object, items, count);
    else
        host_fault(host, "an object of type '%s' cannot grow", type->hooks.name);
    return !(runtime_of(host)->stop & STOP_FAULT);
}

static crsn_object *host_create_named(crsn_host *host, const char *name, const uint64_t *items,
                                      uint64_t count) {
    Runtime *runtime = runtime_of(host);
    const Type *type = registry_type(runtime->registry, (Module *)host, name);
    if (!type || !type->hooks.append) {
        host_fault(host, "no loaded extension can make an object of type '%s'", name);
        return NULL;
    }
    bool is_small = type->bare_number && is_small_count(count);
    if (!make_room_for_object(host, is_small ? count : 0)) return NULL;
    if (is_small)
        return (crsn_object *)made_for(host, object_create_small(runtime, type, items, count));
    Object *object = made_for(host, object_create(runtime, type));
    if (!object) return NULL;
    if (host_append(host, &object->is, items, count)) return &object->is;
    object_destroy(runtime, object);
    return NULL;
}

static void host_destroy(crsn_host *host, crsn_object *object) {
    object_destroy(runtime_of(host), (Object *)object);
}

static void host_keep(crsn_host *host, crsn_object *object) {
    object_keep(runtime_of(host), (Object *)object);
}

OUT_OF_LINE bool call_and_hand_over(crsn_host *host, uint64_t routine, const uint64_t *arguments,
                                    size_t count, uint64_t *results, size_t result_count) {
    bool has_returned =
        call_back(runtime_of(host), routine, arguments, count, results, result_count);
    for (size_t i = 0; i < result_count; i++)
        if (crsn_may_be_handle(results[i])) hand_to(runtime_of(host), (Module *)host, results[i]);
    return has_returned;
}

static bool host_call(crsn_host *host, uint64_t routine, const uint64_t *arguments, size_t count,
                      uint64_t *results, size_t result_count) {
    if (runtime_of(host)->collector)
        return call_and_hand_over(host, routine, arguments, count, results, result_count);
    return call_back(runtime_of(host), routine, arguments, count, results, result_count);
}

static void host_report(crsn_host *host, const uint64_t *values, size_t count) {
    Runtime *runtime = runtime_of(host);
    if (runtime->collector && runtime->collector->is_marking) mark_values(runtime, values, count);
}

static void host_let_go(crsn_host *host, uint64_t handle) {
    Runtime *runtime = runtime_of(host);
    if (!runtime->collector) return;
    if (runtime_origin(runtime)) unpin(runtime, handle);
    if (host == loader_host(loader_of(host))) let_go(runtime, handle);
}

static bool host_collect(crsn_host *host) { return collect_now(runtime_of(host)); }

static void note_explainer(crsn_host *host) {
    Runtime *runtime = runtime_of(host);
    runtime->explainer = (Module *)host;
    runtime->explained_at = runtime_origin(runtime);
}

// The arguments may point into the earlier one.
CRSN_PRINTF(2, 3) static void host_explain(crsn_host *host, const char *format, ...) {
    Refusal *refusal = runtime_of(host)->refusal;
    Text reason = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vformat(&reason, format, arguments);
    va_end(arguments);
    text_free(&refusal->text);
    refusal->text = reason;
    refusal->is_error = false;
    note_explainer(host);
}

static void host_explain_errno(crsn_host *host, int error) {
    Refusal *refusal = runtime_of(host)->refusal;
    if (!error && refusal->is_error) host_explain(host, "%s", error_text(refusal->error));
    refusal->error = error;
    if (!error) return;
    refusal->is_error = true;
    note_explainer(host);
}

static int host_latest_errno(crsn_host *host) { return runtime_of(host)->refusal->error; }

static const char *host_explanation(crsn_host *host) {
    return runtime_explanation(runtime_of(host));
}

static int host_arity_of(crsn_host *host, uint64_t value) {
    const Program *program = runtime_of(host)->program;
    const Routine *routine = program ? routine_of_value(program, value) : NULL;
    return routine ? (int)routine->arity : -1;
}

static crsn_byte_array *host_byte_array_of(crsn_host *host, const crsn_object *object) {
    const Type *type = ((const Object *)object)->type;
    return type && type == loader_of(host)->registry->byte_array_type ? object->data : NULL;
}

static crsn_socket *host_socket_of(crsn_host *, const crsn_object *object) {
    const Type *type = ((const Object *)object)->type;
    return type && type->module->is.socket_of ? type->module->is.socket_of(object) : NULL;
}

static const char *host_program_path(crsn_host *host) {
    const Program *program = runtime_of(host)->program;
    return program ? program->path : NULL;
}

static size_t host_read_bulk(crsn_host *host, crsn_object *object, uint8_t *bytes, size_t room,
                             bool as_text) {
    return bulk_read(runtime_of(host), (Object *)object, bytes, room, as_text);
}

static uint32_t host_write_bulk(crsn_host *host, crsn_object *object, const uint8_t *bytes,
                                size_t count, bool as_text) {
    return bulk_write(runtime_of(host), (Object *)object, bytes, count, as_text);
}

static inline void hand_over(crsn_host *host, uint64_t value) {
    if (runtime_of(host)->collector) hand_to(runtime_of(host), (Module *)host, value);
}

static crsn_object *host_open_stream(crsn_host *host, int fd, const char *name, uint32_t mode,
                                     crsn_object *partner) {
    collect_for_descriptor(runtime_of(host), fd);
    EACH (module, loader_of(host)->registry->modules)
        if (!(*module)->failed && (*module)->is.open_stream) {
            crsn_object *stream =
                (*module)->is.open_stream(&(*module)->host, fd, name, mode, partner);
            if (stream) hand_over(host, stream->handle);
            return stream;
        }
    close(fd);
    host_fault(host, "no loaded extension has streams");
    return NULL;
}

static crsn_object *host_find(crsn_host *host, uint64_t handle) {
    if (!((Module *)host)->is.reports_handles) hand_over(host, handle);
    return (crsn_object *)object_find(runtime_of(host), handle);
}

static uint32_t host_read(crsn_host *host, crsn_object *object, uint64_t *value) {
    uint32_t flags = object_read(runtime_of(host), (Object *)object, value);
    hand_over(host, *value);
    return flags;
}

static uint32_t host_write(crsn_host *host, crsn_object *object, uint64_t value) {
    return object_write(runtime_of(host), (Object *)object, value);
}

static uint32_t host_peek(crsn_host *host, crsn_object *object, uint64_t ahead, uint64_t *value) {
    return object_peek(runtime_of(host), (Object *)object, ahead, value);
}

static char *host_to_string(crsn_host *host, const crsn_list *text) {
    uint8_t *string = host_allocate(host, text->count + 1, 4), *end = string;
    for (uint64_t i = 0; string && i < text->count; i++) {
        uint64_t code = text->items[i];
        size_t length = crsn_utf8_encode(code, end);
        if (code >= RAW_BYTE + 0x80 && code <= RAW_BYTE + 0xff) end[length++] = (uint8_t)code;
        end += length;
        if (code && length) continue;
        host_release(host, string);
        return NULL;
    }
    return (char *)string;
}

static crsn_object *host_from_string(crsn_host *host, const char *string) {
    size_t left = strlen(string), count = 0;
    uint64_t *codes = host_allocate(host, left, sizeof *codes);
    if (!codes) return NULL;
    for (const uint8_t *at = (const uint8_t *)string; left > 0;) {
        uint32_t code;
        size_t length = crsn_utf8_decode(at, left, &code);
        if (code == CRSN_NOT_UTF8) {
            code = RAW_BYTE + *at;
            length = 1;
        }
        codes[count++] = code;
        at += length;
        left -= length;
    }
    crsn_object *object = host_create_named(host, "buffer", codes, count);
    host_release(host, codes);
    return object;
}

// Running out of memory must not jump through the extension's frames, so these two catch it.

typedef struct Request {
    Module *module;
    crsn_constant constant;
    bool done;
} Request;

static void define_constant(void *context) {
    Request *request = context;
    Pool *pool = request->module->loader->pool;
    request->constant.name = pool_copy(pool, request->constant.name);
    request->constant.doc = pool_copy(pool, request->constant.doc ?: "");
    PUSH(pool, request->module->constants, request->constant);
    request->done = true;
}

static void require_extension(void *context) {
    Request *request = context;
    Loader *loader = request->module->loader;
    request->done = loader_use(loader, request->constant.name, NULL);
    if (!request->done) runtime_fault(loader->runtime, "%s", text_string(&loader->problem));
}

static bool serve(crsn_host *host, void (*work)(void *), crsn_constant constant) {
    Request request = {(Module *)host, constant};
    if (!request.module->in_init)
        host_fault(host, "'%s' is asked for outside init", constant.name);
    else if (!attempt(loader_of(host)->pool->escape, work, &request))
        host_fault(host, "out of memory");
    return request.done;
}

static bool host_define(crsn_host *host, const char *name, uint64_t value, const char *doc) {
    return serve(host, define_constant, (crsn_constant){name, {value}, doc});
}

static bool host_require(crsn_host *host, const char *extension) {
    return serve(host, require_extension, (crsn_constant){extension});
}

static void add_service(void *context) {
    Request *request = context;
    Loader *loader = request->module->loader;
    PUSH(loader->pool, loader->services,
         ((Service){request->constant.name, request->constant.value.object}));
    request->done = true;
}

static bool host_provide(crsn_host *host, const char *name, void *service) {
    return serve(host, add_service, (crsn_constant){name, {.object = service}});
}

static void *host_obtain(crsn_host *host, const char *name) {
    EACH (service, loader_of(host)->services)
        if (strcmp(service->name, name) == 0) return service->provided;
    return NULL;
}

static bool host_run_range(crsn_host *host, crsn_range *range) {
    return run_range(runtime_of(host), range);
}

static uint64_t host_time_slept(crsn_host *host) { return runtime_of(host)->time_slept; }
static bool host_was_cut_short(crsn_host *host) { return runtime_of(host)->was_cut_short; }

static bool host_lookup(crsn_host *host, const char *name, uint64_t *value) {
    const Constant *constant =
        registry_constant(loader_of(host)->registry, name, ((Module *)host)->is.is_standard);
    if (constant) *value = constant->is.value.u;
    return constant;
}

static uint64_t host_seed(crsn_host *host) {
    Loader *loader = loader_of(host);
    if (!loader->seeded && getrandom(&loader->seed, sizeof loader->seed, GRND_NONBLOCK) < 0)
        loader->seed = (uint64_t)time(NULL) ^ (uintptr_t)loader;
    loader->seeded = true;
    return loader->seed;
}

static const char *host_argument(crsn_host *host, uint64_t index) {
    const Loader *loader = loader_of(host);
    return index < loader->argument_count ? loader->arguments[index] : NULL;
}

static const crsn_streams *host_streams(crsn_host *host) { return &loader_of(host)->streams; }

const crsn_host host_functions = {
    .size = sizeof(crsn_host),
    .fault = host_fault,
    .exit = host_exit,
    .stopping = host_stopping,
    .log = host_log,
    .allocate = host_allocate,
    .resize = host_resize,
    .extend = host_extend,
    .release = host_release,
    .memory_left = host_memory_left,
    .create = host_create,
    .create_fixed = host_create_fixed,
    .create_named = host_create_named,
    .append = host_append,
    .destroy = host_destroy,
    .find = host_find,
    .read = host_read,
    .write = host_write,
    .to_string = host_to_string,
    .from_string = host_from_string,
    .define = host_define,
    .require = host_require,
    .lookup = host_lookup,
    .wait = host_wait,
    .seed = host_seed,
    .argument = host_argument,
    .streams = host_streams,
    .wait_for = host_wait_for,
    .output_is_blocked = host_output_is_blocked,
    .open_file = host_open_file,
    .read_bytes = host_read_bytes,
    .write_bytes = host_write_bytes,
    .replace_file = host_replace_file,
    .error_text = host_error_text,
    .peek = host_peek,
    .create_record = host_create_record,
    .keep = host_keep,
    .call = host_call,
    .give_way = host_give_way,
    .time_slept = host_time_slept,
    .was_cut_short = host_was_cut_short,
    .provide = host_provide,
    .obtain = host_obtain,
    .run_range = host_run_range,
    .explain = host_explain,
    .explanation = host_explanation,
    .account = host_account,
    .program_path = host_program_path,
    .read_bulk = host_read_bulk,
    .write_bulk = host_write_bulk,
    .open_stream = host_open_stream,
    .report = host_report,
    .let_go = host_let_go,
    .collect = host_collect,
    .explain_errno = host_explain_errno,
    .latest_errno = host_latest_errno,
    .arity_of = host_arity_of,
    .byte_array_of = host_byte_array_of,
    .socket_of = host_socket_of,
    .wait_for_one = host_wait_for_one,
    .flush_when = host_flush_when,
    .await_lock = host_await_lock,
    .unlock = host_unlock,
    .note_file = host_note_file,
    .note_frame = host_note_frame,
};
