"""What --check infers about values, and the warnings that it draws from that."""
import pytest
from harness import assert_fails, crsn, ok

BALL = "(record ball x y) (record bat y width)\n"

# Each program's lines are separated by "|". The warning is for its last line.
MISTAKES = {
    "(var (n 2)) | (fmul n 0.5)":
        "'fmul' reads 'n' as a float, but it holds an integer from line 2",
    "(itf r0 3) | (add r0 1)": "'add' reads 'r0' as an integer, but it holds a float from line 2",
    '(var (x (=fsqrt (=itf (=argc))))) | (fmt @cout "{}" x)': "a float is written with {f}",
    '(bfsz r0 @(=mkbf)) | (fmt @cout "{.2f}" r0)': "an integer is written with {}",
    "(proc f (ret 1.5)) | (sleep (=call f))": "holds a float from line 2",
    "(call f 1.0) | (call f (=argc)) | (proc f x (ret (=call g x))) (proc g y (fneg y) (ret y))":
        "'fneg' reads 'y' as a float, but it may hold an integer from line 3",
    "(global (speed 5)) (call f) | (proc f (fadd r0 1.0 speed) (ret))": "'speed' as a float",
    "(global g) (proc set (frng g 0.0 1.0) (ret)) | (proc get (ret (=div g 2)))":
        "holds a float from line 2",
    "(var (b (=new ball 100))) | (loop (fadd @b.x 0.5))":
        "the field 'x' as a float, but it may hold an integer from line 2",
    "(var b (all (=mkbf))) (bfpush @all (=new ball 1.5)) | (each b @all (sc-wr @b.x 0 0))":
        "the field 'x' as an integer, but it holds a float from line 2",
    "(var (sum 1) i) | (for i 0 9 (fmul sum 2.0))": "may hold an integer from line 2",
    "(var i sum) | (for i 0 9 (fadd sum i))": "'i' as a float",
    "(and r0 (=argc) 0xff) | (fsin r0)": "holds an integer from line 2",
    "(ld r0 1.0) (ld r1 2) (xch r0 r1) | (fneg r0)": "holds an integer from line 2",
    "(ld r0 1.0) | (cmps r0 (=argc) (<? (halt)))": "floats are compared with fcmp",
    "(ld r0 1.0) (mkbf r1 2) | (ld r2 @r1[r0])": "as an integer",
    "(ld r0 1.0) (try (argc r0) (mkbf _) (ld r0 2.0) | (inval? (fneg r0)))":
        "may hold an integer from line 2",
    "(sub r0 (=argc) 1) | (cmp r0 0 (<? (halt)))":
        "'cmp' is unsigned, so it never finds that 'r0', from line 2, is below 0",
    "(argc r0) | (loop (sub r0 1) (cmp r0 0) (break.nge))": "cmps compares with signs",
    "(argc r0) | (cmp 0 r0 (gt? (halt)))": "never finds that 'r0'",
    "(call f (=new ball)) | (proc f b (add @b.width 1) (ret))":
        "'b' holds a record 'ball' from line 2, which has no field 'width'",
    "(var (b (=new ball (=new bat)))) | (ld r0 @b.x.x)": "holds a record 'bat' from line 2",
    "(mkbf r0) | (ld r1 @r0.x)": "an object of type 'buffer' from line 2, which has no field",
    "(bytes-new r0) | (bfrsz @r0 1)": "'bfrsz' needs an object of type 'buffer'",
    "(scope (mkbf r0)) | (bfpush @r0 1)": "from line 2, which its scope has deleted by now",
    "(proc f (scope (new r0 ball) | (ret r0)))": "which its scope has deleted by now",
    "(proc f (ret (=mkbf))) (loop (scope (ld r0 (=call f)) (break))) | (bfsz r1 @r0)":
        "has deleted by now",
    "(global g) (proc f (scope (mkbf g)) (ret)) (call f) | (bfsz r0 @g)": "'g' holds an object",
    "(mkbf r0) (scope (mkbf r1) | (bfpush @r0 r1))": "it is put in an object that lasts longer",
    "(new r0 ball) (scope (mkbf r1) | (ld @r0.x r1))": "it is put in an object that lasts longer",
    '(open r0 "x" FILE_READ)': "'open' may be refused, and nothing tests for that",
    "(loop (rdint r0 @cin (eof? (break))))": "'rdint' may be refused",
    "(argv r0 0)": "'argv' may be refused",
}

RIGHT = [
    "(ld r0 0) (fadd r0 1.0) (ld r1 0.0) (add r1 1) (ld r2 0x3ff0000000000000) (fadd r2 1.0)",
    "(or r0 (=lsr (=rng) 12) 0x3ff0000000000000) (fsub r0 1.0) (fmul r0 (=lsl (=argc) 52))",
    "(argc r0) (add r0 1) (tst r0) (ld.z r0 1.0) (ld.nz r0 2.0) (fneg r0)",
    "(proc same x (ret x)) (add r0 (=call same 1) 1) (fadd r1 (=call same 1.0) 1.0)",
    "(proc show kind v (tst kind (z? (neg v)) (else? (fneg v))) (ret))"
    " (call show 0 1) (call show 1 1.0)",
    "(proc find (tst (=argc) (z? (ret -1))) (ret 2.5))"
    " (ld r0 (=call find)) (cmp r0 -1 (ne? (fneg r0)))",
    "(new r0 ball 0 1) (new r1 bat 1.0) (add @r0.y 1) (fadd @r1.y 1.0)",
    "(new r0 ball 1 1) (ld @r0[1] 1.0) (fneg r1 @r0.y (pos? (add r2 @r0.y 1)))",
    "(global g) (ld g 1) (add g 1) (call f) (fneg g) (proc f (ld g 1.0) (ret))",
    "(ld r0 1.0) (cmp r0 1.0 (eq? (fmt @cout \"{x}\" r0)))",
    "(argc r0) (cmp r0 0 (>? (nop)) (<=? (nop))) (cmps r0 0 (<? (nop)))",
    "(proc f b (is b bat (eq? (ret @b.width))) (ret 0)) (call f (=new ball))",
    "(proc f b (ret @b.x)) (call f (=new ball)) (calli &f (=new bat))",
    "(scope (mkbf r0) (keep @r0)) (bfpush @r0 1)",
    "(proc save x (keep @x) (ret)) (scope (mkbf r0) (call save r0)) (bfpush @r0 1)",
    "(scope (mkbf r0) (mkbf r1 (r0)) (each r2 @r1 (keep @r2))) (bfpush @r0 1)",
    "(mkbf r0) (scope (mkbf r1) (bfpush @r0 r1) (bfsz _ @(=bfpop @r0)))",
    "(scope (mkbf r0) (mkbf r1) (bfpush @r0 r1))", "(scope (new r0 ball)) (is r0 ball)",
    '(open r0 "x" FILE_READ) (halt.inval)', "(cmp (=argc) 1 (eq? (argv r0 0)))",
    '(ld r0 (=open "x" FILE_READ))', "(div r0 1 (=argc))",
]


@pytest.mark.parametrize("source", MISTAKES)
def test_a_mistake_draws_one_warning(source):
    result = crsn("--check", "-e", BALL + source.replace("|", "\n"))
    assert_fails(result, 0, MISTAKES[source], f"-e:{2 + source.count('|')}:")
    assert result.err.count("warning:") == 1, result.err


@pytest.mark.parametrize("source", RIGHT)
def test_a_right_program_draws_none(source):
    assert crsn("--check", "-e", BALL + source) == ok()


def test_edition_2_needs_no_warning_of_a_refusal():
    assert crsn("--check", "-e", '(edition 2) (open r0 "x" FILE_READ)') == ok()


def test_a_value_from_another_file_is_named_with_it(write):
    library = write("speeds.csn", "\n(proc speed (ret 2.5))")
    assert_fails(crsn("--check", write("p.csn", '(include "speeds") (sleep (=call speed))')),
                 0, f"a float from {library}:2")


@pytest.mark.parametrize("source", [
    "".join(f"(proc f{i} x (ret (=call f{i + 1} x)))" for i in range(5000))
    + "(proc f5000 x (ret x)) (sleep (=call f0 1.0))",
    "".join(f"(global g{i}x) (ld g{i}x (=argc) (z? (add g{i}x 1)))" for i in range(3000))
    + "(proc f (ld r0 1.0) (sleep r0) (ret))",
    "".join(f"(record k{i} a) (call f (=new k{i} 1.0))" for i in range(200))
    + "(proc f x (sleep @x.a) (ret))"], ids=["calls", "globals", "kinds"])
def test_a_large_program_is_checked(write, source):
    result = crsn("--check", write("p.csn", source))
    assert_fails(result, 0, "'sleep' reads")
    assert result.err.count("warning:") == 1
