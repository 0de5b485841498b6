import json
import signal

import pytest

pytest.register_assert_rewrite("harness")
from desktop import open_desktop  # noqa: E402
from harness import ENGINES, HAS_JIT, SEED, TESTS, compile_host, compile_plugin, crsn  # noqa: E402

# A background job ignores Ctrl-C and Ctrl-\, and nohup a hang-up; crsn would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGQUIT, signal.SIG_DFL)
signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(ids=" ".join, params=[["--engine", engine] for engine in ENGINES] +
                [["-o", "core.warmup=3"]] * HAS_JIT)
def way(request):
    """The options that choose an engine, or that make the JIT take over almost at once."""
    return request.param


@pytest.fixture
def run(way):
    """Runs a program's text in each of those ways."""
    return lambda source, *options, **more: crsn(*way, *options, "-e", source, **more)


@pytest.fixture
def write(tmp_path):
    """Makes a file in the test's own folder."""
    def make(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path
    return make


@pytest.fixture(scope="session")
def odd_host(tmp_path_factory):
    return compile_host(TESTS / "abi/odd_host.c", tmp_path_factory.mktemp("host") / "odd_host",
                        "-D_GNU_SOURCE", "-pthread", "-lm", headers=TESTS / "abi/frozen")


@pytest.fixture
def plugin(tmp_path):
    """Builds a file of plugins/ as NAME.so, by default with the first release's headers.

    Each keyword defines a macro, as a C string or a number."""
    def build(name, source, *flags, headers=TESTS / "abi/frozen", **macros):
        output = tmp_path / f"{name}.so"
        output.parent.mkdir(exist_ok=True)
        defined = [f"-D{macro}={json.dumps(value)}" for macro, value in macros.items()]
        return compile_plugin(TESTS / "plugins" / source, output, *flags, *defined, headers=headers,
                              compiler="c++" if source.endswith(".cpp") else "cc")
    return build


@pytest.fixture
def desktop(request):
    yield from open_desktop(getattr(request, "param", 24))


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, broken = (len(reporter.stats.get(kind, []))
                                  for kind in ("passed", "failed", "error"))
        print(f"The random tests started from CRSN_SEED={SEED}.")
        print(f"{passed} passed, {failed + broken} failed")
