"""A keep-alive server under wrk on the loopback address, beside asyncio's streams and bare C."""
import contextlib
import re
import resource
import socket
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Iterator

from measure import BENCH, CRSN, Command, Setup, compile_c, row

SECONDS = 2
CONNECTIONS = 50
IDLE = 10_000
OWN: Command = [CRSN, BENCH / "servers/hello.csn"]
PYTHON: Command = [sys.executable, BENCH / "servers/hello.py"]


@contextlib.contextmanager
def serving(command: Command) -> Iterator[tuple[int, int]]:
    """Gives the server's process and its port."""
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        assert server.stdout
        try:
            yield server.pid, int(server.stdout.readline())
        finally:
            server.kill()


def requests_per_second(port: int) -> float:
    out = subprocess.run(["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}s",
                          f"http://127.0.0.1:{port}/"], capture_output=True, text=True).stdout
    rate = re.search(r"Requests/sec: +([\d.]+)", out)
    if not rate or "Socket errors" in out or "Non-2xx" in out:
        sys.exit(f"wrk has failed: {out}")
    return float(rate[1])


def kilobytes(pid: int, field: str) -> int:
    found = re.search(field + r":\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) if found else 0


def used_connection(port: int) -> socket.socket:
    connection = socket.create_connection(("127.0.0.1", port))
    connection.sendall(b"GET / HTTP/1.1\r\n\r\n")
    connection.recv(100)
    return connection


def report(setup: Setup) -> None:
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if most < IDLE + 2 * CONNECTIONS:
        sys.exit(f"this needs over {IDLE} open files, but the limit is {most}")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    bare = compile_c(BENCH / "servers/hello.c", setup.scratch / "hello")
    with serving(OWN) as (_, own), serving(PYTHON) as (_, python), serving([bare]) as (_, c), \
            serving(OWN) as (pid, crowded), contextlib.ExitStack() as idle:
        before = {field: kilobytes(pid, field) for field in ("VmRSS", "VmPTE")}
        for _ in range(IDLE):
            idle.enter_context(used_connection(crowded))
        memory = [(kilobytes(pid, field) - had) / IDLE for field, had in before.items()]
        rounds = [[requests_per_second(port) for port in (own, crowded, c, python)]
                  for _ in range(setup.runs)]
    rates = [statistics.median(column) for column in zip(*rounds)]
    row("", "crsn", f"{IDLE} idle", "C", "asyncio")
    row("requests a second", *(f"{rate:.0f}" for rate in rates))
    row("/ asyncio", *(rate / rates[-1] for rate in rates))
    row("/ crsn", *(rate / rates[0] for rate in rates))
    row("KB for each idle one", "resident", "page tables", "together")
    row("", *memory, sum(memory))
