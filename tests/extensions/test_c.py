"""C functions, from their prototypes."""
import os
import zlib

import pytest
import random_prototypes
from harness import (ENGINES, HAS_JIT, ROOT, SEED, TESTS, assert_fails, command, compile_c,
                     compile_plugin, crsn, ok)

OWN = """extern int counter; extern const char greeting[]; int next(void); int add(int, int);
    int fail_with(int); int sum(int count, int (*term)(void *, int), void *user);
    typedef int Step(int); void keep(Step *); int call_kept(int); void call_from_thread(void);
    struct job { const char *text; Step *step; }; int run_job(const struct job *);"""
LIBC = """int printf(const char *, ...); int snprintf(char *, size_t, const char *, ...);
    int sscanf(const char *, const char *, ...); size_t strlen(const char *);
    int puts(const char *);
    char *strcpy(char *, const char *); char *strchr(const char *, int); void *malloc(size_t);
    void free(void *); void *memset(void *, int, size_t); int abs(int); int pipe(int fds[2]);
    long strtol(const char *, char **, int); char *getenv(const char *); char *mktemp(char *);
    void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
    int strcmp(const char *, const char *); int clock_gettime(clockid_t, struct timespec *);"""
every_engine = pytest.mark.parametrize("engine", ENGINES)


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    return compile_plugin(TESTS / "abi/library.c", tmp_path_factory.mktemp("c") / "library.so",
                          "-pthread")


@pytest.fixture
def run(library):
    def run_source(source, *options, engine="auto", **more):
        return crsn("--engine", engine, *options, "-e", f"""(edition 2) (use "c")
            (c-declare "{library}" "{OWN}") (c-declare "" "{LIBC}") {source}""", **more)
    return run_source


def declare(text, rest=""):
    quoted = text.replace("\\", "\\\\").replace('"', '\\"')
    return crsn("-e", f'(use "c") (c-declare "libc.so.6" "{quoted}") {rest}')


@every_engine
def test_what_a_pointer_takes(engine):
    wanted = zlib.crc32("héllo".encode())
    assert crsn("--engine", engine, "-e", """(use "c") (c-declare "libz.so.1"
        "unsigned long crc32(unsigned long, const unsigned char *, unsigned);")
        (record holder data) (var (data (=bytes-new "héllo")) (text (=mkbf "héllo")) sum)
        (c/crc32 sum 0 @data 6)
        (fmt @cout "{} {} {} {} {} {} {}" sum (=c/crc32 0 "héllo" 6) (=c/crc32 0 @text 6)
            (=c/crc32 0 data 6) (=c/crc32 0 (=c-address @data) 6)
            (=c/crc32 0 @(=new holder text).data 6) (=c/crc32 0 @(=bytes-new @text) 6))
        """) == ok(" ".join([str(wanted)] * 7))


# In case 21, a struct of an integer and a float takes the last integer register.
# In case 5015, a function returns a struct that holds only a long double.
@pytest.mark.parametrize("seed", [21, 5015, SEED, SEED + 1])
def test_random_prototypes_agree_with_the_compiler(seed, tmp_path):
    random_prototypes.check(seed, tmp_path)


@every_engine
@pytest.mark.parametrize("source, out", {
    '(fmt @cout "{} {} {} {s}" (=c/counter) (=c/next) (=c/counter) @(=c-text (=c/greeting)))':
        "7 8 8 hello",
    '(c/abs _ -1 (pos? (lds @cout "+"))) (c/getenv _ "NO" (z? (lds @cout "0")))': "+0",
    '(cmp 1 2) (var (c (=c/add (=c/add 60 4) 1))) (ld.lt @cout c)': "A",
    '(var (x 2.5) (t "é")) (lds @cout "a") (c/printf _ "%d %s %.1f %5.2f %s %lu %*d%%\\n" -1 "b" x'
    ' 1.0 t -1 3 7) (lds @cout "z")': f"a-1 b 2.5  1.00 é {2**64 - 1}   7%\nz",
    '(var n x (w (=bytes-new 9))) (c/sscanf _ "-7 0.5 word" "%hd %f %8s" (short &n) (float &x) @w)'
    '(fmt @cout "{} {f} {s}" n x @(=c-text @w))': "-7 0.5 word",
    '(var (t (=mkbf 20))) (c/snprintf _ @t 20 "%d" 42) (fmt @cout "<{s}>" @t)': "<42>",
    '(var end n) (c/strtol n @(=mkbf "12é") &end 10) (fmt @cout "{} {s}" n @(=c-text end))': "12 é",
    '(record p n) (var (q (=new p))) (c/sscanf _ "5" "%d" (int &@q.n)) (fmt @cout "{}" @q.n)': "5",
    '(var (p (=c/malloc 16))) (c-set p "double" 1 0.5) (c-set p "int16_t" 1 -2)'
    '(fmt @cout "{f} {} {} {}" (=c-get p "double" 1) (=c-get p "short" 1)'
    '(=c-get p "unsigned short" 1) (=bytes-get8 @(=c-bytes (=add p 2) 2) 0)) (c/free p)':
        "0.5 -2 65534 254",
    '(var (t (=bytes-new c/sizeof.timespec))) (c/clock_gettime _ 0 @t)'
    '(cmp (=abs (=sub (=c-get @t "struct timespec.tv_sec") (=div (=time) 1000000))) 5'
    '(<? (fmt @cout "{}" c/timespec.tv_nsec)))': "8",
    '(c-get _ @(=bytes-new 7) "int" 1 (ov? (lds @cout "out")))'
    '(c-set @(=bytes-new 8) "int" -1 0 (ov? (lds @cout "side")))': "outside",
    '(var (a (=bytes-new "c\\0b\\0a\\0"))) (c/qsort @a 3 2 &c/strcmp) (bytes-write @cout @a)':
        "a\0b\0c\0",
}.items(), ids=lambda text: text[:30])
def test_calls(run, engine, source, out):
    assert run(source, engine=engine) == ok(out)


@every_engine
def test_errno(run, engine):
    assert run("""(proc show (fmt @cout "{} {s}," (=c-errno) @(=errmsg)) (ret))
        (proc other (c/fail_with _ 13) (yield) (call show) (ret))
        (var i) (for i 0 20000 (c/fail_with _ (=mul (=div i 19998) 2))) (c/fail_with _ 0)
        (call show) (var (co (=spawn other))) (call show) (join @co)
        (c-clear-errno) (call show) (open _ "/" FILE_READ (inval? (call show)))""",
               engine=engine).out.split(",") == [
        "2 No such file or directory", "2 No such file or directory", "13 Permission denied",
        "0 No such file or directory", "0 Is a directory", ""]


@pytest.mark.skipif(not HAS_JIT, reason="needs the JIT")
def test_native_code_calls_simple_functions_itself(run):
    loop = "(var n) (for _ 0 3 (c/add n n 1))"
    compare = "(proc compare a b (ret 0)) (proc step a (ret 0))"
    for rest, is_direct in {"": True, "(c/qsort 0 0 1 compare)": True,
                            "(c/keep step)": False}.items():
        assert ("call foreign C" in run(loop + compare + rest, "--dump-ir").out) == is_direct


@every_engine
def test_a_hot_call_that_meets_other_operands(run, engine):
    assert_fails(run("""(var (text (=bytes-new "ab\\0")) i n)
        (for i 0 30000 (cmp i 20000 (eq? (mkbf text "abc"))) (add n (=c/strlen @text)))
        (fmt @cerr "{}\\n" n) (for i 0 40000 (c/abs _ (=mul i 131072)))""", engine=engine),
                 1, "70000\n", "argument 1 of 'c/abs' is 4294967296, which does not fit")


@every_engine
def test_callbacks(run, engine):
    assert run("""(global g) (var (list (=mkbf)) (job (=bytes-new c/sizeof.job)) i n)
        (proc term list i (bfpush @list i) (ret (=c/sum i inner 0)))
        (proc inner _unused i (ret 1)) (proc step a (add g 1) (ret (=add a g)))
        (fmt @cout "{} {} " (=c/sum 4 term list) (=bfsz @list))
        (c/keep step) (for i 0 20000 (add n (=sub (=c/call_kept 1) g)))
        (c-set @job "job.text" (=bytes-new "A")) (c-set @job "job.step" &step) (ld g 0)
        (for _ 0 20 (bytes-new _ 1))
        (fmt @cout "{} {}" n (=c/run_job @job))""", "-o", "core.collect_always=true",
               engine=engine) == ok("6 4 20000 66")


@every_engine
def test_a_fault_in_a_callback_lets_c_return(run, engine):
    source = """(proc term user i (fmt @cout "{}" i) (cmp i 2 (eq? ENDING)) (ret 1))
        (try (c/sum _ 5 term 0) (inval? (fmt @cout " {s} {}" @(=errmsg) (=c/counter))))"""
    assert run(source.replace("ENDING", '(fault "no")'), engine=engine) == ok("012 no 12")
    assert run(source.replace("ENDING", "(halt 3)"), engine=engine) == (3, "012", "")
    assert_fails(run('(proc term user i (fault "no"))\n(c/sum _ 5 term 0)', engine=engine),
                 1, "fault: no", "term")


def test_callbacks_that_cannot_run(run):
    keep = "(proc step a (ret 5)) (c/keep step)"
    assert_fails(run(keep + "(c/call_from_thread)"), 1, "from another thread")
    assert run(keep, env={"AT_EXIT": "1"}) == ok("0\n")


@pytest.mark.parametrize("source, status, message", [
    ("(c/add r0 1)", 2, "'c/add' takes a place for its result and 2 arguments"),
    ("(c/ad r0 1 2)", 2, "did you mean"),
    ("(ld r0 (=c/free 0))", 2, "has no result"),
    ('(c/add r0 "1" 2)', 2, "argument 1 of 'c/add' is a number, not a pointer"),
    ("(c/memset _ &r0 0 8)", 2, "as in (int &n)"),
    ("(c/pipe _ &r0)", 2, "needs a byte array"),
    ("(proc two a b (ret)) (c/keep two)", 2, "two"),
    ('(c-get r0 r1 "timespec.tv_usec")', 2, "there is no member 'tv_usec'"),
    ('(c-set r1 "struct timespec" 0)', 2, "name a member"),
    ("(c/pipe _ @(=bytes-new 7))", 1, "needs at least 8 bytes, but the array has 7"),
    ("(c/clock_gettime _ 0 @(=mkbf 16))", 1, "cannot be a text"),
    ("(c/strlen _ @(=mkbf (-1)))", 1, "item 0 is no character"),
    ("(c/strlen _ @cout)", 1, "an object of type 'output'"),
    ("(c/memset _ (=mkbf 1) 0 1)", 1, "a text is written with '@'"),
    ("(mkbf r0) (del @r0) (c/strlen _ @r0)", 1, "not the handle of a live object"),
    ('(c/strcpy _ @(=mkbf) "too long")', 1, "has written past the end of a text"),
    ('(c/printf _ "%d %s" 1)', 1, "needs 2 values, but is given 1"),
    ('(c/printf _ "%d" 1.5)', 1, "is a float, but the format wants none"),
    ('(c/printf _ "%d" 0x100000000)', 1, "does not fit in its 32 bits"),
    ("(proc big a b (ret 0x100000000)) (c/sum _ 1 big 0)", 1, "does not fit in the 32 bits"),
    ("(proc two a b (ret)) (ld r0 &two) (c/keep r0)", 1, "a routine of 1 argument, not of 2"),
    ('(c-get r0 0 "int")', 1, "NULL"),
    ("(c-text r0 0)", 1, "the pointer is NULL"),
    ('(c-set @(=bytes-new 16) "job.text" @(=mkbf "a"))', 1, "must outlast this instruction"),
])
def test_mistakes(run, source, status, message):
    assert_fails(run(source), status, message)


@pytest.mark.parametrize("text", [
    "int abs(int)", "int\u00a0abs(int\u00a0j); // from the web", "int (abs)(int);",
    "#include <stdlib.h>\n\n   [[deprecated]] int abs(int j /* any */);\nlong labs(long j);",
    "extern int abs (int __x) __THROW __attribute__ ((__const__)) __wur;",
    "MY_API int MY_CALL abs(const int32_t);", "#define Api\nApi signed abs(int signed);",
    "typedef int t, *p; typedef t f(t); f abs; int abs(int);",
    '#ifndef H\n#define H\n#ifdef __cplusplus\nextern "C" {\n#endif\nint abs(int);\n#endif',
    "void *memcpy(void dest[restrict .n], const void src[restrict .n], size_t n); int abs(int);",
    "void *memset(size_t n; void s[n], int c, size_t n); int abs(int);",
    "void (*signal(int, void (*_Nullable)(int)))(int); FILE *tmpfile(); int abs(int);",
    "int open(const char *, int); int open(const char *, int, mode_t); int abs(int);",
])
def test_spellings(text):
    assert declare(text, '(fmt @cout "{}" (=c/abs -3))') == ok("3")


def test_a_symbol_under_another_name():
    assert declare('int size(int) __asm__ ("" "abs");', '(fmt @cout "{}" (=c/size -3))') == ok("3")


def test_constants_are_the_compilers(write, tmp_path):
    text = """enum e { A, B = -2, C, D = 1 << 31, E = 'a' + sizeof(long), F = (char)300, };
        enum big { G = 0xffffffff, H = 1ULL << 40 };
        #define I (~0U)
        #define J (-7 / 2 * 2 + -7 % 2 + (-1 < 0U) + (-8 >> 1) + (0 ? 1 : 010 | 0b11))
        #define K (0x80000000 - 0x80000001)
        typedef struct { char a; long double b; short c[C + 4]; union { int d; char e[5]; }; } s;
        union u { s a; char b[99]; }; struct open { char a; double rest[]; };"""
    pairs = {**{name: name for name in "ABCDEFGHIJK"}, "sizeof.e": "sizeof(enum e)",
             "sizeof.big": "sizeof(enum big)", "sizeof.s": "sizeof(s)",
             "sizeof.u": "sizeof(union u)", "sizeof.open": "sizeof(struct open)",
             "open.rest": "offsetof(struct open, rest)",
             **{f"s.{name}": f"offsetof(s, {name})" for name in "abcde"}}
    prints = "".join(f'printf("%ld ", (long)({value}));' for value in pairs.values())
    program = write("a.c", f"#include <stddef.h>\n#include <stdio.h>\n{text}\n"
                           f"int main(void) {{ {prints} }}")
    assert declare(text, "".join(f'(fmt @cout "{{}} " c/{name})' for name in pairs)) \
        == command(compile_c(program, tmp_path / "a", "-w"))


def test_a_struct_that_the_manual_lists_in_another_order(write):
    path = write("file", "12345")
    assert declare("""struct stat { dev_t st_dev; mode_t st_mode; nlink_t st_nlink;
        off_t st_size; };
        int stat(const char *, struct stat *);""", f"""(var (s (=bytes-new c/sizeof.stat)))
        (c/stat _ "{path}" @s) (fmt @cout "{{}} {{}}" (=c-get @s "stat.st_mode")
        (=c-get @s "stat.st_size"))""") == ok(f"{os.stat(path).st_mode} 5")


@pytest.mark.parametrize("text, word, message", [
    ("int abs(int); int nope(void);", "nope", "the library has no symbol 'nope'"),
    ("uLong abs(int);", "uLong", "the type 'uLong' is not known"),
    ("int abs(int) int labs(long);", "int labs", "expected ';', not 'int'"),
    ("double _Complex cabs(int);", "_Complex", "'_Complex' is not supported"),
    ("struct s { int a : 3; };", ":", "bit-fields are not supported"),
    ("struct s { int a; } __attribute__((packed));", "packed", "'packed' is not supported"),
    ("#pragma pack(1)", "#pragma", "not supported"),
    ("#ifdef X", "ifdef", "keep only the lines that apply"),
    ("union u { int a; }; int abs(union u);", "abs", "by value; that is not supported"),
    ("struct s abs(int);", "abs", "has not been declared"),
    ("int abs(int); long abs(long n);", "abs(long", "declared before, with other types"),
    ("enum { A }; enum { Z, A };", "A };", "declared before, with another value"),
    ("struct s { char a[-1]; };", "[", "negative, or too large"),
    ("enum { A = 1 / 0 };", "/", "divides by 0"),
    ("int abs(int n) { return n; }", "{", "without a body"),
    ("#define U unsigned\nU int abs(int);", None, "the macro 'U' is not supported"),
    ("long short abs(int);", "long", "these words do not make a type"),
    ("int abs(int); /* open", "/*", "this comment is never closed"),
    ("int " + "(" * 200 + "abs" + ")" * 200 + ";", None, "nested deeper than the limit of 100"),
], ids=lambda value: str(value)[:24])
def test_errors_at_their_place(text, word, message):
    start = len('(use "c") (c-declare "libc.so.6" "') + 1
    assert_fails(declare(text), 2, message, f"-e:1:{start + text.rindex(word)}:" if word else "")


def test_a_place_after_escapes_and_line_ends():
    assert_fails(crsn("-e",
                      '(use "c") (c-declare "" "int abs(int);\\n\n /* \\u{e9} é */ what x;")'),
                 2, "-e:2:17: error: the type 'what'")


def test_a_missing_library():
    result = crsn("-e", '(use "c") (lds @cout "early")\n(c-declare "nope" "int f(void);") (c/f _)')
    assert_fails(result, 2, "-e:2:12: error: cannot open the library: nope", "such as libz.so.1")
    assert (result.out, result.err.count("error:")) == ("", 1)


@pytest.mark.parametrize("mode", ["--check", "--disasm"])
def test_checking_opens_no_library(run, mode, tmp_path):
    env = {"ANNOUNCE": str(tmp_path / "opened")}
    assert run('(c-declare "nope.so" "int f(int);") (c/f _ 1)', mode, env=env).status == 0
    assert "float" in run("(var x) (fadd x 1.0 2.0) (c/add _ x 1)", "--check", env=env).err
    assert not (tmp_path / "opened").exists()
    assert run("", env=env) == ok() and (tmp_path / "opened").exists()


def test_sqlite_example(tmp_path):
    example, database = ROOT / "examples/sqlite.csn", tmp_path / "a.db"
    assert crsn(example).out.splitlines()[2:] == ["name = Vulcan, moons = NULL", "moons = 3"]
    assert crsn(example, database, "create table t (x); insert into t values ('é')") == ok()
    assert crsn(example, database, "select * from t") == ok("x = é\n")
    assert crsn(example, database, "select y from t") == (1, "", "sqlite: no such column: y\n")
