// What ABI 2 gives a host: routines as values, scopes, coroutines, threads, and the tools.
#include <crsn/crsn.h>
#include <glob.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static void load(crsn_vm *vm, const char *source) {
    assert_int_equal(crsn_load(vm, "script", source, strlen(source)), CRSN_OK);
}

static crsn_vm *vm_with(const char *source) {
    crsn_vm *vm = crsn_new();
    assert_int_equal(crsn_use_standard(vm), CRSN_OK);
    load(vm, source);
    return vm;
}

static void a_routine_is_looked_up_once(void **unused) {
    (void)unused;
    const char *source = "(proc twice n (add n n) (ret n)) (proc apply f n (calli f n) (ret res0))"
                         "(proc hidden (ret)) (private hidden)";
    crsn_vm *vm = vm_with(source);
    uint64_t twice = crsn_find_routine(vm, "twice", 1), result;
    assert_false(crsn_find_routine(vm, "twice", 2) || crsn_find_routine(vm, "hidden", 0));
    assert_int_equal(crsn_call_routine(vm, "apply", (uint64_t[]){twice, 21}, 2, &result, 1),
                     CRSN_OK);
    assert_int_equal(result, 42);
    assert_int_equal(crsn_call_value(vm, twice, NULL, 0, NULL, 0), CRSN_FAILED);
    load(vm, source);
    assert_int_equal(crsn_call_value(vm, twice, &result, 1, NULL, 0), CRSN_FAILED);
    crsn_free(vm);
}

static void literals_and_scopes_leave_nothing_behind(void **unused) {
    (void)unused;
    crsn_vm *vm = vm_with("(proc text (ret \"a\")) (proc fail (scope (mkbf g0) (fault)))"
                          "(proc made (ret g0))");
    crsn_host *host = crsn_host_of(vm);
    uint64_t text, made;
    assert_int_equal(crsn_call_routine(vm, "text", NULL, 0, &text, 1), CRSN_OK);
    assert_int_equal(crsn_call_routine(vm, "fail", NULL, 0, NULL, 0), CRSN_FAULTED);
    assert_int_equal(crsn_call_routine(vm, "made", NULL, 0, &made, 1), CRSN_OK);
    assert_true(made && !host->find(host, made) && host->find(host, text));
    load(vm, "");
    assert_null(host->find(host, text));
    crsn_free(vm);
}

static void coroutines_end_with_the_call_that_spawned_them(void **unused) {
    (void)unused;
    crsn_vm *vm = vm_with("(proc count (scope (mkbf g0) (loop (add g1 1) (yield g1))))"
                          "(proc start (spawn g2 count) (add r0 @g2 @g2) (ret r0 g0))"
                          "(proc more (ld r0 @g2 (eof? (ret 99))) (ret r0))"
                          "(proc spin (loop)) (proc stuck (spawn r0 spin) (join @r0) (ret))");
    crsn_host *host = crsn_host_of(vm);
    uint64_t results[2];
    assert_int_equal(crsn_call_routine(vm, "start", NULL, 0, results, 2), CRSN_OK);
    assert_int_equal(results[0], 3);
    assert_null(host->find(host, results[1]));
    assert_int_equal(crsn_call_routine(vm, "more", NULL, 0, results, 1), CRSN_OK);
    assert_int_equal(results[0], 99);
    crsn_interrupt(vm);
    assert_int_equal(crsn_call_routine(vm, "stuck", NULL, 0, NULL, 0), CRSN_INTERRUPTED);
    assert_int_equal(crsn_call_routine(vm, "start", NULL, 0, results, 1), CRSN_OK);
    crsn_free(vm);
}

static void a_step_is_one_of_any_coroutine(void **unused) {
    (void)unused;
    crsn_vm *vm = vm_with("(proc spin n (loop)) (spawn r0 spin 7) (spawn r1 spin 8) (join @r0)");
    crsn_set_slice(vm, 10);
    assert_int_equal(crsn_start(vm), CRSN_RUNNING);
    unsigned steps[3] = {0};
    for (int i = 0; i < 1000; i++) {
        steps[crsn_current_coroutine(vm)]++;
        assert_int_equal(crsn_step(vm, 1), CRSN_RUNNING);
    }
    assert_true(steps[0] < 10 && steps[1] > 300 && steps[2] > 300);
    assert_string_equal(crsn_coroutine_at(vm, 0)->activity, "waits to join");
    assert_null(crsn_coroutine_at(vm, 3));
    assert_true(crsn_view_coroutine(vm, 2) && !crsn_view_coroutine(vm, 3));
    assert_string_equal(crsn_frame_at(vm, 0)->routine, "spin");
    crsn_free(vm);
}

static void run_call(crsn_call *call) {
    int *unfinished = call->state;
    ++*unfinished;
    call->host->call(call->host, call->in[0].u, NULL, 0, NULL, 0);
    --*unfinished;
}

static void a_paused_callback_is_let_go(void **unused) {
    (void)unused;
    static const crsn_instruction rows[] = {{"back", "Routine/0", run_call}, {0}};
    static const crsn_extension extension = {CRSN_LAYOUT, "own", "", rows};
    int unfinished = 0;
    crsn_vm *vm = crsn_new();
    assert_int_equal(crsn_register(vm, &extension, &unfinished), CRSN_OK);
    load(vm, "(back f) (proc f (back g) (ret)) (proc g (loop (nop)))");
    for (int i = 0; i < 2; i++) {
        assert_int_equal(crsn_start(vm), CRSN_RUNNING);
        assert_int_equal(unfinished, 0);
        assert_int_equal(crsn_step(vm, 50), CRSN_RUNNING);
        assert_int_equal(unfinished, 2);
    }
    crsn_free(vm);
    assert_int_equal(unfinished, 0);
}

static size_t thread_count(void) {
    glob_t threads;
    assert_int_equal(glob("/proc/self/task/*", 0, NULL, &threads), 0);
    size_t count = threads.gl_pathc;
    globfree(&threads);
    return count;
}

static void a_kernels_threads_end_with_the_vm(void **unused) {
    (void)unused;
    size_t before = thread_count();
    crsn_vm *vm = vm_with("(mkbf g0 200000) (bffill @g0 f) (proc f i (ret i))");
    crsn_set_threads(vm, 3);
    if (crsn_set_engine(vm, CRSN_ENGINE_JIT) == CRSN_OK && crsn_run(vm) == CRSN_OK)
        assert_int_equal(thread_count(), before + 2);
    crsn_free(vm);
    // The kernel may list a thread for a moment after it has been joined.
    for (int i = 0; i < 1000 && thread_count() > before; i++) usleep(1000);
    assert_int_equal(thread_count(), before);
}

static crsn_status evaluate(crsn_vm *vm, const char *source) {
    return crsn_evaluate(vm, source, strlen(source));
}

static void entries_build_on_one_another(void **unused) {
    (void)unused;
    crsn_vm *vm = vm_with("");
    assert_int_equal(evaluate(vm, "(var n) (ld n 20) (proc next x (add x 1) (ret x))"), CRSN_OK);
    assert_int_equal(evaluate(vm, "(add n"), CRSN_RUNNING);
    assert_int_equal(evaluate(vm, "(nonsense)"), CRSN_FAILED);
    assert_int_equal(evaluate(vm, "(add n n) (fault)"), CRSN_FAULTED);
    evaluate(vm, "(call next n) (halt res0)");
    assert_int_equal(crsn_exit_status(vm), 41);
    crsn_free(vm);
}

static void keep_line(void *text, const char *line) {
    size_t length = strlen(text);
    snprintf((char *)text + length, 64 - length, "%s|", line);
}

static void source_is_laid_out(void **unused) {
    (void)unused;
    crsn_vm *vm = vm_with("");
    char text[64] = "";
    assert_int_equal(crsn_format(vm, "a", "(loop\n(nop ))", 13, keep_line, text), CRSN_OK);
    assert_int_equal(crsn_format(vm, "a", "(nop)(", 6, keep_line, text), CRSN_FAILED);
    assert_string_equal(text, "(loop|    (nop))|");
    crsn_free(vm);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_routine_is_looked_up_once),
        cmocka_unit_test(literals_and_scopes_leave_nothing_behind),
        cmocka_unit_test(coroutines_end_with_the_call_that_spawned_them),
        cmocka_unit_test(a_step_is_one_of_any_coroutine),
        cmocka_unit_test(a_paused_callback_is_let_go),
        cmocka_unit_test(a_kernels_threads_end_with_the_vm),
        cmocka_unit_test(entries_build_on_one_another),
        cmocka_unit_test(source_is_laid_out)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
