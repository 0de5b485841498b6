"""Running the built command, and compiling against the built library."""
import os
import subprocess
import tempfile
import threading
import zlib
from pathlib import Path
from typing import NamedTuple

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
BUILD = Path(os.environ.get("CRSN_BUILD", ROOT / "build")).resolve()
CRSN = BUILD / "launcher/crsn"
SANITIZED = "-fsanitize=address" in (BUILD / "build.ninja").read_text()
SANITIZER_FLAGS = ["-fsanitize=address,undefined"] if SANITIZED else []
# Today's, and those that were released.
CURRENT_HEADERS = ROOT / "core/include"
HEADERS = ["core/include", "tests/abi/frozen/3", "tests/abi/frozen/2", "tests/abi/frozen"]
PATIENCE = int(os.environ.get("CRSN_TEST_PATIENCE", 60))  # seconds

# The user's own configuration and display must not reach a test.
ENVIRONMENT = {"PATH": f"{CRSN.parent}:{os.environ['PATH']}", "HOME": "/nonexistent",
               "CRSN_STRICT": "1", "LC_ALL": "C.UTF-8",
               "ASAN_OPTIONS": "allocator_may_return_null=1:exitcode=99",
               "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1:exitcode=99"}


class Result(NamedTuple):
    status: int
    out: str
    err: str


def encode(text):
    return text if isinstance(text, bytes) else text.encode(errors="surrogateescape")


def command(*words, stdin="", env=None, timeout=PATIENCE, **options):
    options.update({"stdin": stdin} if hasattr(stdin, "fileno") else {"input": encode(stdin)})
    done = subprocess.run(words, capture_output=True, timeout=timeout,
                          env={**ENVIRONMENT, **(env or {})}, **options)
    return Result(done.returncode, done.stdout.decode(errors="surrogateescape"),
                  done.stderr.decode(errors="surrogateescape"))


def crsn(*arguments, **options):
    return command(CRSN, *arguments, **options)


def start(*arguments, env=None, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    process = subprocess.Popen([CRSN, *arguments], env={**ENVIRONMENT, **(env or {})},
                               **{**pipes, **options})
    # A hang must fail its test, not stall the rest.
    watchdog = threading.Timer(PATIENCE, process.kill)
    watchdog.daemon = True
    watchdog.start()
    return process


def ok(out=""):
    return Result(0, out, "")


def assert_fails(result, status, *phrases):
    assert result.status == status, result
    for phrase in phrases:
        assert str(phrase) in result.err


def compile_c(source, output, *flags, compiler="cc", headers=CURRENT_HEADERS):
    subprocess.run([compiler, "-Wall", "-Wextra", "-Werror", f"-I{headers}", "-o", output, source,
                    *flags], check=True)
    return output


def compile_plugin(source, output, *flags, **options):
    return compile_c(source, output, "-shared", "-fPIC", *flags, **options)


def compile_host(source, output, *flags, **options):
    return compile_c(source, output, *SANITIZER_FLAGS, f"-L{BUILD}/core", "-lcrsn",
                     f"-Wl,-rpath,{BUILD}/core", *flags,
                     compiler="clang-22" if SANITIZED else "cc", **options)


def processor_has(feature):
    """Asks CPUID, as the product does. A virtual machine may list less in /proc/cpuinfo."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        probe = compile_c(TESTS / "abi/processor.c", Path(folder) / "probe")
        return feature in command(probe).out.split()


def children_of(pid):
    """Not every Linux has /proc/PID/task/PID/children."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == pid:
                found.append(int(stat.parent.name))
        except OSError:
            continue
    return found


def seed_of_commit():
    """Where there is no git, the core's source stands for the commit."""
    commit = subprocess.run("git rev-parse HEAD", shell=True, cwd=ROOT, capture_output=True).stdout
    return zlib.crc32(commit or b"".join(
        path.read_bytes() for path in sorted(ROOT.glob("core/**/*.[ch]")))) % 10**6 * 1000


SEED = int(os.environ.get("CRSN_SEED") or seed_of_commit())
HAS_JIT = crsn("--engine", "jit", "-e", "").status == 0
# The sanitizers are slow, and they meet `auto` in every test that names no engine.
ENGINES = ["plain", "interp"] + ["jit"] * HAS_JIT + ["auto"] * (HAS_JIT and not SANITIZED)
