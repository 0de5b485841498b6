// The embedding API. It is compiled against the frozen headers too, so it may only gain tests that
// those allow.
#include <crsn/crsn.h>
#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#include <cmocka.h>

static const char fib[] = "(proc fib n (cmp n 2 (lt? (ret n 7))) (sub r0 n 1) (call fib r0)"
                          "(ld r1 res0) (sub r0 n 2) (call fib r0) (add r1 res0) (ret r1))";

static crsn_vm *new_vm(crsn_engine engine, const crsn_streams *streams, const char *source) {
    crsn_vm *vm = crsn_new();
    crsn_set_engine(vm, engine); // without a JIT, the VM stays as it is
    if (streams) crsn_set_streams(vm, streams);
    assert_int_equal(crsn_use_standard(vm), CRSN_OK);
    assert_int_equal(crsn_load(vm, "test", source, strlen(source)), CRSN_OK);
    return vm;
}

static const char *message(crsn_vm *vm) { return crsn_diagnostic_at(vm, 0)->message; }

#define EACH_ENGINE for (crsn_engine engine = 0; engine <= CRSN_ENGINE_JIT; engine++)
#define TEST(name) static void name(__attribute__((unused)) void **state)

TEST(routines_take_arguments_and_give_results) {
    EACH_ENGINE {
        crsn_vm *vm = new_vm(engine, NULL, fib);
        uint64_t results[2];
        for (int again = 0; again < 3; again++) {
            assert_int_equal(crsn_call_routine(vm, "fib", &(uint64_t){25}, 1, results, 2), CRSN_OK);
            assert_memory_equal(results, ((uint64_t[]){75025, 0}), sizeof results);
            assert_int_equal(crsn_call_routine(vm, "fib", &(uint64_t){1}, 1, results, 2), CRSN_OK);
            assert_memory_equal(results, ((uint64_t[]){1, 7}), sizeof results);
        }
        assert_int_equal(crsn_call_routine(vm, "fib", NULL, 0, NULL, 0), CRSN_FAILED);
        assert_string_equal(message(vm), "the program has no routine 'fib/0'");
        crsn_free(vm);
    }
}

TEST(a_vm_outlives_faults_and_keeps_its_globals) {
    EACH_ENGINE {
        crsn_vm *vm = new_vm(engine, NULL,
                             "(add g0 1) (halt g0)\n(proc deep (add g1 1) (call deep) (ret))"
                             "(proc get (ret g0 g1))");
        crsn_set_max_depth(vm, 50000);
        assert_int_equal(crsn_run(vm), CRSN_EXITED);
        assert_int_equal(crsn_call_routine(vm, "deep", NULL, 0, NULL, 0), CRSN_FAULTED);
        assert_int_equal(crsn_diagnostic_at(vm, 0)->place.line, 2);
        crsn_set_max_depth(vm, 100000);
        assert_int_equal(crsn_call_routine(vm, "deep", NULL, 0, NULL, 0), CRSN_FAULTED);
        assert_int_equal(crsn_run(vm), CRSN_EXITED);
        assert_int_equal(crsn_exit_status(vm), 2);
        uint64_t results[2];
        assert_int_equal(crsn_call_routine(vm, "get", NULL, 0, results, 2), CRSN_OK);
        assert_int_equal(results[1], 150002);
        crsn_free(vm);
    }
}

TEST(errors_are_values) {
    crsn_vm *vm = crsn_new();
    assert_int_equal(crsn_run(vm), CRSN_FAILED);
    assert_int_equal(crsn_load(vm, "name", "\n (lx r0 1)", 11), CRSN_FAILED);
    const crsn_diagnostic *error = crsn_diagnostic_at(vm, 0);
    assert_string_equal(error->place.file, "name");
    assert_int_equal(error->place.column, 3);
    assert_string_equal(error->hint, "did you mean 'ld'?");
    assert_null(crsn_diagnostic_at(vm, 1));
    assert_int_equal(crsn_step(vm, 1), CRSN_FAILED);
    assert_int_equal(crsn_close(vm), CRSN_OK);
    assert_int_equal(crsn_use(vm, "arith"), CRSN_FAILED);
    crsn_free(vm);
    crsn_free(NULL);
}

TEST(a_host_makes_and_reads_buffers) {
    crsn_vm *vm = new_vm(CRSN_ENGINE_AUTO, NULL, "(proc reverse text (bfrev @text) (ret))");
    crsn_host *host = crsn_host_of(vm);
    const crsn_object *text = host->from_string(host, "noël");
    assert_int_equal(crsn_call_routine(vm, "reverse", &text->handle, 1, NULL, 0), CRSN_OK);
    char *string = host->to_string(host, &text->list);
    assert_string_equal(string, "lëon");
    host->release(host, string);
    crsn_free(vm);
}

// Moves a byte at a time, and is interrupted before each.
typedef struct Wire {
    const char *in;
    char out[32];
    size_t written, calls;
} Wire;

static ptrdiff_t read_wire(void *user, void *bytes, size_t count) {
    Wire *wire = user;
    if (wire->calls++ % 2 == 0) {
        errno = EINTR;
        return -1;
    }
    return count && *wire->in ? *(char *)bytes = *wire->in++, 1 : 0;
}

static ptrdiff_t write_wire(void *user, int stream, const void *bytes, size_t count) {
    Wire *wire = user;
    if (wire->calls++ % 2 == 0) {
        errno = EINTR;
        return -1;
    }
    if (stream == 2 || !count) {
        errno = ENOSPC;
        return -1;
    }
    wire->out[wire->written++] = *(const char *)bytes;
    return 1;
}

TEST(a_host_supplies_the_streams) {
    Wire wire = {"é🐁"};
    crsn_streams streams = {sizeof streams, &wire, read_wire, write_wire};
    crsn_vm *vm = new_vm(CRSN_ENGINE_AUTO, &streams, "(lds @cout @cin) (lds @cerr \"x\\n\")");
    assert_int_equal(crsn_run(vm), CRSN_FAULTED);
    assert_string_equal(wire.out, "é🐁");
    assert_non_null(strstr(message(vm), "cannot write standard error"));
    crsn_free(vm);
}

static void *interrupt_soon(void *vm) {
    nanosleep(&(struct timespec){0, 30000000}, NULL);
    crsn_interrupt(vm);
    return NULL;
}

TEST(another_thread_interrupts) {
    EACH_ENGINE {
        for (int sleeps = 0; sleeps < 2; sleeps++) {
            crsn_vm *vm = new_vm(engine, NULL, sleeps ? "(sleep 600000000)" : "(loop (add r0 1))");
            pthread_t thread;
            pthread_create(&thread, NULL, interrupt_soon, vm);
            assert_int_equal(crsn_run(vm), CRSN_INTERRUPTED);
            pthread_join(thread, NULL);
            crsn_free(vm);
        }
    }
}

static void *recurse_deeply(void *vm) {
    uint64_t result;
    crsn_call_routine(vm, "fib", &(uint64_t){24}, 1, &result, 1);
    bool right = result == 46368 &&
                 crsn_call_routine(vm, "fib", &(uint64_t){2000000}, 1, NULL, 0) == CRSN_FAULTED;
    return right ? vm : NULL;
}

TEST(vms_run_side_by_side_on_small_stacks) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)256 * 1024);
    pthread_t threads[CRSN_ENGINE_JIT + 1];
    EACH_ENGINE pthread_create(&threads[engine], &attributes, recurse_deeply,
                               new_vm(engine, NULL, fib));
    EACH_ENGINE {
        void *vm;
        pthread_join(threads[engine], &vm);
        assert_non_null(vm);
        crsn_free(vm);
    }
    pthread_attr_destroy(&attributes);
}

static void run_reenter(crsn_call *call) { call->out[0].u = crsn_run(call->state); }

TEST(a_hook_cannot_enter_its_own_vm) {
    static const crsn_instruction rows[] = {{"reenter", "Wr", run_reenter}, {0}};
    static const crsn_extension extension = {CRSN_LAYOUT, "own", "", rows};
    crsn_vm *vm = crsn_new();
    assert_int_equal(crsn_register(vm, &extension, vm), CRSN_OK);
    assert_int_equal(crsn_load(vm, "", "(reenter r0) (halt r0)", 22), CRSN_OK);
    assert_int_equal(crsn_run(vm), CRSN_EXITED);
    assert_int_equal(crsn_exit_status(vm), CRSN_FAILED);
    crsn_free(vm);
}

TEST(a_run_can_be_stepped) {
    crsn_vm *vm = new_vm(CRSN_ENGINE_AUTO, NULL, "(sym n r1) (ld n 5)\n(call f)\n(proc f (ret))");
    assert_int_equal(crsn_add_breakpoint(vm, "f", 9), CRSN_OK);
    assert_int_equal(crsn_start(vm), CRSN_RUNNING);
    assert_int_equal(crsn_step(vm, 1), CRSN_RUNNING);
    assert_string_equal(crsn_register_at(vm, 1)->aliases, "n");
    assert_int_equal(crsn_register_at(vm, 1)->value, 5);
    assert_int_equal(crsn_step(vm, 100), CRSN_RUNNING);
    assert_int_equal(crsn_breakpoint_hit(vm), 9);
    assert_string_equal(crsn_frame_at(vm, 0)->routine, "f");
    assert_int_equal(crsn_frame_at(vm, 1)->place.line, 2);
    assert_string_equal(crsn_source_line(vm, "test", 2), "(call f)");
    assert_int_equal(crsn_step(vm, 100), CRSN_OK);
    crsn_free(vm);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(routines_take_arguments_and_give_results),
        cmocka_unit_test(a_vm_outlives_faults_and_keeps_its_globals),
        cmocka_unit_test(errors_are_values),
        cmocka_unit_test(a_host_makes_and_reads_buffers),
        cmocka_unit_test(a_host_supplies_the_streams),
        cmocka_unit_test(another_thread_interrupts),
        cmocka_unit_test(vms_run_side_by_side_on_small_stacks),
        cmocka_unit_test(a_hook_cannot_enter_its_own_vm),
        cmocka_unit_test(a_run_can_be_stepped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
