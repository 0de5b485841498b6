// What ABI 3 gives a host: a view of the records that a program hands it.
#include <crsn/crsn.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static void a_record_shows_its_kind_and_fields_while_it_lives(void **unused) {
    (void)unused;
    const char *source = "(record ball size speed) (proc make (ret (=new ball 3 4) (=mkbf)))"
                         "(proc drop b (del @b) (ret))";
    crsn_vm *vm = crsn_new();
    assert_int_equal(crsn_use_standard(vm), CRSN_OK);
    assert_int_equal(crsn_load(vm, "script", source, strlen(source)), CRSN_OK);
    uint64_t made[2];
    assert_int_equal(crsn_call_routine(vm, "make", NULL, 0, made, 2), CRSN_OK);
    const crsn_record *ball = crsn_record_of(vm, made[0]);
    assert_non_null(ball);
    assert_string_equal(ball->kind, "ball");
    assert_int_equal(ball->count, 2);
    assert_string_equal(ball->fields[1], "speed");
    assert_int_equal(ball->values[1], 4);
    const uint64_t others[] = {made[1], 0, made[0] + 1, UINT64_MAX};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        assert_null(crsn_record_of(vm, others[i]));
    assert_int_equal(crsn_call_routine(vm, "drop", made, 1, NULL, 0), CRSN_OK);
    assert_null(crsn_record_of(vm, made[0]));
    crsn_free(vm);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_record_shows_its_kind_and_fields_while_it_lives)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
