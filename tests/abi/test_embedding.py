"""The embedding API, from C."""
import pytest
from harness import HEADERS, ROOT, TESTS, command, compile_host, ok


@pytest.mark.parametrize("headers", HEADERS)
def test_api(tmp_path, headers):
    result = command(compile_host(TESTS / "abi/host.c", tmp_path / "host", "-lcmocka", "-pthread",
                                  headers=ROOT / headers))
    assert result.status == 0, result.out + result.err


@pytest.mark.parametrize("headers", HEADERS[:-1])
def test_routines_as_values(tmp_path, headers):
    result = command(compile_host(TESTS / "abi/values_host.c", tmp_path / "host", "-lcmocka",
                                  headers=ROOT / headers))
    assert result.status == 0, result.out + result.err


def test_records(tmp_path):
    result = command(compile_host(TESTS / "abi/records_host.c", tmp_path / "host", "-lcmocka"))
    assert result.status == 0, result.out + result.err


def test_example(tmp_path):
    host = compile_host(ROOT / "examples/embed/host.c", tmp_path / "host", "-std=c11", "-pedantic")
    assert command(host) == ok("line 3: the shop has no item 7\ntotal 1000, tax 200\n")
