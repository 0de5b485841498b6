"""The library in a process that is not its own, and on other systems."""
import os
import shutil
import subprocess

import pytest
from harness import (BUILD, ENGINES, ENVIRONMENT, HAS_JIT, ROOT, SANITIZED, TESTS, command,
                     compile_c, compile_plugin, crsn, ok)

FLOATS = '''(fdiv r0 1.0 3.0) (fdiv r1 1.0 0.0) (fsub r2 r1 r1) (fmul r3 1e-300 1e-10)
            (fmt @cout "{f} {f} {f} {f} {f} {.1f}" 1e-300 r0 r1 r2 r3 0.21)'''
PRINTED = "1e-300 0.3333333333333333 inf nan 1e-310 0.2"
FOR_EVER = "(sleep 600000000)"


@pytest.mark.parametrize("options", [[], ["-x", "fast"]])
@pytest.mark.parametrize("engine", ENGINES)
def test_a_plugin_built_with_fast_math(plugin, write, engine, options):
    fast = plugin("fast", "empty.c", "-Ofast")
    assert crsn("--engine", engine, *options, write("x.txt", FLOATS),
                env={"CRSN_EXT_PATH": str(fast.parent)}) == ok(PRINTED)


@pytest.mark.parametrize("oddity, told", [("rounding_up", "ok\nkept\n"), ("trapping", "ok\n")])
def test_the_hosts_floating_point_mode(odd_host, oddity, told):
    assert command(odd_host, oddity, FLOATS, timeout=20) == (0, PRINTED, told)


def test_a_russian_locale(odd_host, tmp_path):
    subprocess.run(["localedef", "-i", "ru_RU", "-f", "UTF-8", tmp_path / "ru_RU.UTF-8"],
                   check=True)
    env = {"LOCPATH": str(tmp_path), "LC_ALL": "ru_RU.UTF-8", "ASAN_OPTIONS": "detect_leaks=0"}
    assert not command("cat", "/nowhere", env=env).err.isascii()
    source = '(open r0 "/nowhere" FILE_READ) (errmsg @cout) (fmt @cout " {f}" 1.5)'
    assert command(odd_host, "in_a_locale", source, env=env) == (
        0, "No such file or directory 1.5", "ok\n")
    assert command(odd_host, "in_a_locale", '(include "/nowhere")', env=env).err.isascii()


def test_a_forked_child_does_not_take_the_wake_up(odd_host):
    assert command(odd_host, "forking", FOR_EVER, timeout=20).err == "ok\n" + "interrupted\n" * 4


BUSY = """(proc count (for r0 0 300 (sleep 1) (add g0 1)) (ret))
          (spawn r0 count) (spawn r1 count) (join @r0) (join @r1) (fmt @cout "{}" g0)"""


def test_the_signal_mask_stays_the_hosts(odd_host):
    assert command(odd_host, "blocking_a_signal_between_steps", BUSY) == (
        0, "600", "ok\nok\npending\n")


def test_a_host_may_fork_while_coroutines_are_alive(odd_host):
    assert command(odd_host, "forking_between_steps", BUSY) == (0, "600", "ok\n0\nok\n0\n")


@pytest.mark.parametrize("loop", [
    "(regex-each r0 @g1 @g0 (add r1 1))",
    "(scope (regex-split r0 @g1 @g0) (bfsz r1 @r0) (sub r1 1))",
    '(regex-replace r0 @g1 @g0 "") (bfsz r1 @r0) (sub r1 1)',
    "(loop (regex-match @g1 @g0 r2 (empty? (break))) (regex-span _ r2 @g1) (add r1 1))"])
def test_a_long_text_is_searched_without_executable_memory(odd_host, loop):
    """It would take hours if each search looked at all of the rest."""
    result = command(odd_host, "without_executable_memory", f"""(use "regex") (mkbf g0)
        (for _ 0 500000 (lds @g0 "wordy ")) (ld @g0 0xdcff) (regex-new g1 "[a-z]+")
        {loop} (fmt @cout "{{}}" r1)""")
    assert result[:2] == (0, "500000")


@pytest.mark.skipif(SANITIZED or not HAS_JIT, reason="it preloads a library, and needs kernels")
@pytest.mark.parametrize("threads, groups, files", [
    (3, "0::/", {"cpu.max": "250000 100000"}),
    (2, "0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "200000 100000"}),
    (1, "0::/a/b", {"a/b/cpu.max": "50000 100000", "a/cpu.max": "200000 100000"}),
    (3, "5:cpuset:/c\n4:cpu,cpuacct:/a/b\n0::/", {
        "cpu/a/b/cpu.cfs_quota_us": "-1", "cpu/a/b/cpu.cfs_period_us": "100000",
        "cpu/c/cpu.cfs_quota_us": "1000", "cpu/c/cpu.cfs_period_us": "100000",
        "cpu/a/cpu.cfs_quota_us": "150000", "cpu/a/cpu.cfs_period_us": "50000"}),
    (2, "4:cpu:/docker/1234", {"cpu/cpu.cfs_quota_us": "2000", "cpu/cpu.cfs_period_us": "1000"})])
def test_a_quota_limits_the_threads(write, tmp_path, threads, groups, files):
    machine = compile_plugin(TESTS / "abi/other_machine.c", tmp_path / "machine.so",
                             "-D_GNU_SOURCE")
    write("proc/self/cgroup", groups + "\n")
    for name, text in files.items():
        write(f"sys/fs/cgroup/{name}", text + "\n")
    assert f" and {threads} thread" in crsn(
        "-v", "-e", "(mkbf g0 2000000) (bffill @g0 f) (proc f i (ret i))", cwd=tmp_path,
        env={"LD_PRELOAD": str(machine)}).err


def test_descriptors_may_be_closed_and_reused(odd_host, tmp_path):
    result = command(odd_host, "closing_everything", FOR_EVER, cwd=tmp_path, timeout=20)
    assert (result.err, (tmp_path / "own").read_bytes()) == ("ok\ninterrupted\n", b"")


def test_a_file_does_not_become_standard_output(odd_host, tmp_path):
    result = command(odd_host, "without_standard_output",
                     '(open r0 "f" FILE_WRITE) (lds @r0 "file") (lds @cout "out")', cwd=tmp_path)
    assert "cannot write standard output" in result.err
    assert (tmp_path / "f").read_text() == "file"


def test_a_closed_pipe_does_not_kill_the_host(odd_host):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([odd_host, "ordinary", "(loop (ld @cout 65))"], stdout=writer,
                          stderr=subprocess.PIPE, env=ENVIRONMENT)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"exited\n")


def test_the_working_folder_may_change(odd_host, plugin, tmp_path):
    plugin("plugins/mine", "empty.c", NAME="mine")
    assert command(odd_host, "changing_folder", '(use "mine")', cwd=tmp_path).err == "ok\n"
    assert command(odd_host, "changing_folder_at_the_end", "(sc-init 2 2)", cwd=tmp_path).err \
        == "ok\nok\n"
    assert (tmp_path / "shot.png").exists()


def test_a_library_loaded_by_a_relative_name_finds_its_extensions(odd_host):
    assert command(odd_host, "changing_folder", "(add r0 1)", cwd=BUILD,
                   env={"LD_LIBRARY_PATH": "core"}).err == "ok\n"


def test_a_host_that_uses_sdl_is_refused_a_window(odd_host):
    result = command(odd_host, "using_sdl", "(sc-init 9 9)",
                     env={"SDL_VIDEODRIVER": "dummy", "ASAN_OPTIONS": "detect_leaks=0"})
    assert "faulted: cannot open a window: the host program uses SDL itself" in result.err


@pytest.mark.parametrize("source", ["(ld r0 @cin)", "(loop (ld @cout 65))"])
def test_hooks_that_are_never_ready(odd_host, source):
    assert command(odd_host, "never_ready", source, timeout=20).err == "interrupted\ncalm\n"


@pytest.mark.parametrize("source", ['(mkbf r0) (rdline @r0 @cin) (lds @cout @r0)',
                                    '(rdint r0 @cin) (fmt @cout "{}" r0)'])
def test_an_interrupted_read_loses_nothing(odd_host, source):
    assert command(odd_host, "resuming", source) == (0, "1234", "interrupted\nok\n")


def test_memory_is_given_back_under_a_lowered_limit(odd_host):
    assert command(odd_host, "lowering_the_limit", "(bfrsz @g0 1)").err == "ok\nok\n"


@pytest.mark.skipif(not HAS_JIT, reason="built without the JIT")
@pytest.mark.parametrize("oddity", ["losing_executable_memory", "losing_it_on_the_jit"])
def test_executable_memory_is_refused_later(odd_host, oddity):
    count = '(loop (add r0 1) (cmp r0 20000000 (eq? (break)))) (fmt @cout "{} " r0)'
    result = command(odd_host, oddity, f"{count} (proc later {count} (ret))")
    if "unsupported" in result.err:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert result == (0, "20000000 " * 3, "ok\n" * 3)


@pytest.mark.skipif(SANITIZED or not shutil.which("musl-gcc"), reason="needs musl, and only once")
def test_it_builds_and_runs_with_musl(tmp_path, monkeypatch):
    monkeypatch.setenv("REALGCC", "gcc")

    def build(output, folder, *flags):
        sources = [path for path in sorted(ROOT.glob(f"{folder}/**/*.c"))
                   if "sdl" not in path.name and path.stem != "home_static"
                   and ("jit" not in path.relative_to(ROOT).parts
                        or path.stem in ("absent", "pass_names"))]
        compile_c(sources[0], tmp_path / output, *sources[1:], "-shared", "-fPIC", "-D_GNU_SOURCE",
                  "-fvisibility=hidden", "-Wno-missing-field-initializers", f"-I{ROOT}",
                  f"-I{ROOT}/{folder}", *flags, compiler="musl-gcc")

    (tmp_path / "crsn").mkdir()
    build("libcrsn.so", "core", '-DCRSN_VERSION=""', "-DCRSN_FEW_PAIRS",
          '-DCRSN_STANDARD_EXTENSIONS="arith","buf","stdio"', '-DCRSN_DEFERRED_EXTENSION="screen"')
    for name in "arith", "buf", "stdio", "screen", "sound":
        build(f"crsn/{name}.so", f"ext_{name}", *ROOT.glob("common/*.c"))
    host = compile_c(ROOT / "examples/embed/host.c", tmp_path / "host", f"-L{tmp_path}", "-lcrsn",
                     f"-Wl,-rpath,{tmp_path}", compiler="musl-gcc")
    assert "total 1000" in command(host).out
    # The rest needs other libraries, of which only the headers can serve here.
    flags = command("pkg-config", "--cflags", "sdl2", "json-c").out.split()
    for folder in "", command("cc", "-print-multiarch").out.strip():
        flags += ["-idirafter", f"/usr/include/{folder}"]
    for source in [*ROOT.glob("launcher/**/*.c"), *ROOT.glob("ext_screen/window/sdl*.c"),
                   *ROOT.glob("ext_os/*.c")]:
        compile_c(source, "/dev/null", "-fsyntax-only", "-D_GNU_SOURCE", '-DCRSN_SDL_FILE=""',
                  "-DSDL_DISABLE_IMMINTRIN_H", f"-I{ROOT}", f"-I{ROOT}/ext_screen", *flags,
                  compiler="musl-gcc")


def test_the_build_finds_a_library_in_another_prefix(write, tmp_path):
    compile_c(write("a.c", "int a;"), tmp_path / "libodd.so", "-shared", "-Wl,-soname,libodd.so.4")
    find = ROOT / "scripts/find-library"
    assert command(find, "odd", "cc", f"-L{tmp_path}") == ok(f"{tmp_path}/libodd.so.4\n")
    assert command(find, "json-c", "cc").out.startswith("libjson-c.so.")
    assert command(find, "odd", "cc").status != 0
