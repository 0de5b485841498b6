// What the collector leaves to a host.
#include <crsn/crsn.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static int open_vm(void **vm) {
    const char *source = "(edition 2) (proc make (ret (=mkbf ((=mkbf 3)))))"
                         "(proc churn (for _ 0 100 (mkbf _ 10000)) (ret))"
                         "(proc store x (ld g0 x) (ret))";
    *vm = crsn_new();
    return crsn_use_standard(*vm) || crsn_load(*vm, "script", source, strlen(source));
}

static int close_vm(void **vm) {
    crsn_free(*vm);
    return 0;
}

static bool survives(crsn_vm *vm, uint64_t handle) {
    crsn_host *host = crsn_host_of(vm);
    assert_int_equal(crsn_call_routine(vm, "churn", NULL, 0, NULL, 0), CRSN_OK);
    return host->find(host, handle);
}

static void a_result_lives_until_the_host_lets_go(void **vm) {
    crsn_host *host = crsn_host_of(*vm);
    uint64_t outer;
    assert_int_equal(crsn_call_routine(*vm, "make", NULL, 0, &outer, 1), CRSN_OK);
    uint64_t inner = host->find(host, outer)->list.items[0];
    assert_true(survives(*vm, outer) && survives(*vm, inner));
    host->let_go(host, outer);
    assert_false(survives(*vm, outer) || survives(*vm, inner));
}

static void what_the_host_makes_lives_on_while_the_program_has_it(void **vm) {
    crsn_host *host = crsn_host_of(*vm);
    uint64_t text = host->from_string(host, "text")->handle, nothing = 0;
    assert_true(survives(*vm, text));
    assert_int_equal(crsn_call_routine(*vm, "store", &text, 1, NULL, 0), CRSN_OK);
    host->let_go(host, text);
    assert_true(survives(*vm, text));
    assert_int_equal(crsn_call_routine(*vm, "store", &nothing, 1, NULL, 0), CRSN_OK);
    assert_false(survives(*vm, text));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_result_lives_until_the_host_lets_go, open_vm, close_vm),
        cmocka_unit_test_setup_teardown(what_the_host_makes_lives_on_while_the_program_has_it,
                                        open_vm, close_vm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
