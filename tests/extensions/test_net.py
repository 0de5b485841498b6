"""Sockets, all on the loopback address."""
import contextlib
import os
import resource
import signal
import socket
import struct
import time

import pytest
from harness import (ENGINES, PATIENCE, ROOT, SANITIZED, TESTS, assert_fails, command,
                     compile_plugin, crsn, ok, start)

HEAD = '(edition 2) (use "net") '
LISTEN = '(var (listener (=net-listen "127.0.0.1" 0)))'
PAIR = LISTEN + """(var (a (=net-connect "127.0.0.1" (=net-port @listener)))
    (b (=net-accept @listener)) (line (=mkbf)) (bytes (=bytes-new)))"""
# It prints its port, and then why each connection has ended.
SERVER = LISTEN + """(global flood) (bytes-new flood 100000)
    (fmt @cout "{}\\n" (=net-port @listener))
    (loop (spawn _ serve (=net-accept @listener)))
    (proc serve peer
        (var (line (=mkbf)))
        (loop
            (rdline @line @peer (eof? (break)))
            (bfcmp @line "hasty" (eq? (net-timeout @peer 50000)))
            (bfcmp @line "flood" (eq? (loop (bytes-write @peer @flood (eof? (break)))) (break)))
            (bfcmp @line "lots" (eq? (bytes-write @peer @flood) (continue)))
            (fmt @peer "{s}\\n" @line))
        (net-check @peer (inval? (fmt @cout "{s}\\n" @(=errmsg))))
        (del @peer) (ret))"""
every_engine = pytest.mark.parametrize("engine", ENGINES)


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def run(source, *options, **more):
    return crsn(*options, "-e", HEAD + source, **more)


@contextlib.contextmanager
def serving(*arguments, **options):
    """The server must still be running at the end, and then stop at once."""
    with start(*arguments, **options) as server:
        server.port = int(server.stdout.readline().rstrip(b"/\n").rpartition(b":")[2])
        try:
            yield server
            assert server.poll() is None
        finally:
            server.terminate()
        assert server.wait() == -signal.SIGTERM


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), PATIENCE)


def is_echoed(peer, text=b"ping\n"):
    peer.sendall(text)
    return peer.makefile("rb").readline() == text


@every_engine
@pytest.mark.parametrize("listen, reach, address", [
    ('"127.0.0.1" 0', '"127.0.0.1" (=net-port @listener)', "127.0.0.1"),
    ('"localhost" 0', '"localhost" (=net-port @listener)', "127.0.0.1"),
    pytest.param('"::1" 0', '"::1" (=net-port @listener)', "::1",
                 marks=pytest.mark.skipif(not has_ipv6(), reason="needs IPv6")),
    ('"socket"', '"socket"', "")])
def test_a_conversation(listen, reach, address, engine, tmp_path):
    assert run(f"(var (listener (=net-listen {listen})) (server (=spawn serve listener)))"
               f"(var (peer (=net-connect {reach})))" + """
        (fmt @peer "é\\r\\n1 2\\n3") (net-end @peer) (lds @cout @peer)
        (proc serve listener
            (var (peer (=net-accept @listener)) (line (=mkbf)) sum n)
            (rdline @line @peer)
            (loop (rdint n @peer (eof? (break))) (add sum n))
            (net-check @peer)
            (fmt @peer "{s} {} {s}" @line sum @(=net-peer @peer)) (del @peer) (ret))""",
               "--engine", engine, cwd=tmp_path) == ok(f"é 6 {address}")
    assert not list(tmp_path.iterdir())


@every_engine
@pytest.mark.parametrize("source, out", {
    '(ready @b (empty? (ld @cout 48))) (ready @b 1000 (empty? (ld @cout 49))) (ld @a 50)'
    '(ready @b 9000000 (eq? (ld @cout @b))) (del @a) (ready @b 9000000 (eq? (ld @cout 51)))':
        "0123",
    '(net-raw @a) (lds @a (255 254 0 13 10)) (net-receive @bytes @b)'
    '(fmt @cout "{} {}" (=bytes-size @bytes) @bytes[0])': "5 255",
    '(net-peer line r0 @b) (assert-eq r0 (=net-port @a)) (lds @cout @line)': "127.0.0.1",
    '(net-timeout @b 1000) (lds @a "half") (rdline @line @b (eof? (errmsg @cout)))'
    '(fmt @b "late\\n") (rdline @line @a) (lds @cout @line)': "Connection timed outlate",
    '(net-timeout @b 1000) (lds @a "12") (rdint r0 @b (eof? (fmt @cout "{}" r0)))': "0",
    '(net-accept _ @listener 1000 (empty? (errmsg @cout)))': "Connection timed out",
    '(del @b) (loop (fmt @a "x" (eof? (break))) (sleep 100)) (fmt @a "y" (eof? (ld @cout 33)))':
        "!",
    '(seek _ @a 0 (inval? (errmsg @cout)))': "'seek' does not work on a socket",
    # One coroutine writes a socket while another waits to read it.
    '(proc reader s (var (l (=mkbf))) (rdline @l @s) (lds @cout @l) (ret))'
    '(spawn r0 reader a) (spawn r1 reader a) (fmt @a "one\\ntwo\\n") (net-end @a) (lds @b @b)'
    '(join @r0) (join @r1)': "onetwo",
    '(proc reader s (ld _ @s (eof? (ld @cout 33))) (ret)) (spawn _ reader a) (del @a)'
    '(spawn r0 reader b) (net-drop @b) (join @r0)': "!!",
    '(proc taker l (net-accept _ @l (eof? (errmsg @cout))) (ret)) (spawn r0 taker listener)'
    '(net-port _ @listener) (del @listener) (join @r0)': "the listener has been deleted",
    '(proc reader s (ld _ @s) (ret)) (del @(=spawn reader a)) (ld @b 65) (ld @cout @a)': "A",
}.items(), ids=lambda text: text[:30])
def test_a_pair(source, out, engine):
    assert run(PAIR + source, "--engine", engine) == ok(out)


@every_engine
def test_writers_that_must_wait_do_not_mix_their_lines(engine):
    assert run(PAIR + """(proc writer s c (var (text (=mkbf))) (ldn @text c 100000)
            (for _ 0 40 (fmt @s "{s}\\n" @text)) (ret))
        (spawn _ writer a 'x') (spawn _ writer a 'y')
        (for _ 0 80 (rdline @line @b) (assert-eq (=bfsz @line) 100000)
            (assert-eq (=bffind @line (=xor @line[0] 1)) -1))""", "--engine", engine) == ok()


@every_engine
def test_datagrams(engine):
    assert run("""(var (server (=net-udp-listen "127.0.0.1" 0)) (port (=net-port @server))
            (a (=net-udp-connect "localhost" port)) (b (=net-udp-listen "127.0.0.1" 0))
            (line (=mkbf)) (bytes (=bytes-new)))
        (net-aim @b "127.0.0.1" port) (fmt @a "one") (fmt @b "two\\nthree\\n")
        (for _ 0 3 (rdline @line @server) (fmt @server "<{s}>" @line))
        (net-peer _ port @server) (assert-eq port (=net-port @b))
        (rdline @line @a) (lds @cout @line)
        (for _ 0 2 (net-receive @bytes @b) (bytes-write @cout @bytes) (ld @cout ' '))
        (net-timeout @a 1000) (rdline @line @a (eof? (errmsg @cout)))
        (bytes-write @a @(=bytes-new 70000) (eof? (errmsg @cout)))
        (bytes-write @a @(=bytes-new 60000)) (net-receive @bytes @server)
        (fmt @cout "{}" (=bytes-size @bytes))""", "--engine", engine) \
        == ok("<one><two> <three> Connection timed outMessage too long60000")


@pytest.mark.parametrize("source, message", [
    (LISTEN + '(net-listen _ "127.0.0.1" (=net-port @listener))', "Address already in use"),
    (LISTEN + '(net-port r0 @listener) (del @listener) (net-connect _ "127.0.0.1" r0)',
     "Connection refused"),
    ('(net-connect _ "127.0.0.1" 65536)', "a port must be from 0 to 65535"),
    ('(net-connect _ "missing")', "No such file"),
    (f'(net-listen _ "{"x" * 200}")', "must have 1 to 107 bytes"),
    ('(net-listen r0 "s") (net-listen r1 "s") (del @r0)', "Address already in use"),
    ('(open _ "file" FILE_WRITE) (net-listen _ "file")', "Address already in use"),
    ("(net-port _ @cout)", "needs a listener or a socket"),
])
def test_refusals(source, message, tmp_path):
    assert_fails(run(source, cwd=tmp_path), 1, message)


def test_an_abandoned_unix_socket_is_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as old:
        old.bind("s")
    assert run('(net-listen r0 "s") (net-connect _ "s") (del @r0)') == ok()


@pytest.mark.skipif(SANITIZED, reason="the sanitizer must come first among the libraries")
def test_a_lookup_holds_up_nobody(tmp_path):
    shim = compile_plugin(TESTS / "failures/slow_lookup.c", tmp_path / "shim.so", "-D_GNU_SOURCE")
    env = {"LD_PRELOAD": str(shim), "RELEASE": str(tmp_path / "go")}
    assert run(LISTEN + """(var (port (=net-port @listener)))
        (net-connect _ "localhost" port 1000 (inval? (errmsg @cout)))
        (proc reach port (net-connect _ "localhost" port) (lds @cout "there") (ret))
        (spawn r0 reach port) (sleep 20000) (lds @cout "; others run; ")
        (open _ "go" FILE_WRITE) (join @r0)""", env=env, cwd=tmp_path) \
        == ok("Connection timed out; others run; there")
    assert_fails(run('(net-connect _ "localhost" 1)', env={"LD_PRELOAD": str(shim)}), 1,
                 "not known")


@every_engine
def test_a_bad_peer_ends_only_its_own_connection(engine):
    with serving("--engine", engine, "-e", HEAD + SERVER) as server, connect(server) as good:
        def is_ended_by(reason):
            return server.stdout.readline().decode() == reason + "\n" and is_echoed(good)

        with connect(server) as peer:
            assert is_echoed(peer)
            peer.sendall(b"half a line")
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        assert is_ended_by("Connection reset by peer")
        with connect(server) as peer, contextlib.suppress(ConnectionError):
            peer.sendall(b"x" * (4 << 20))
        assert is_ended_by("Message too long")
        for request in b"hasty\n", b"hasty\nflood\n":
            with connect(server) as peer:
                peer.sendall(request)
                assert is_ended_by("Connection timed out")
        # These never read, and wait in the one byte array that is also sent to the good peer.
        with contextlib.ExitStack() as stalled:
            for _ in range(20):
                stalled.enter_context(connect(server)).sendall(b"flood\n")
            assert is_echoed(good, b"y" * (1 << 20) + b"\n")
            good.sendall(b"lots\n")
            assert good.makefile("rb").read(100000) == bytes(100000)


def test_many_long_lines_do_not_use_up_the_memory():
    with serving("--max-memory", "8M", "-e", HEAD + SERVER) as server, \
            contextlib.ExitStack() as peers:
        for _ in range(30):
            with contextlib.suppress(ConnectionError):
                peers.enter_context(connect(server)).sendall(b"x" * 900000)
        assert server.stdout.readline() == b"No buffer space available\n"
        assert is_echoed(peers.enter_context(connect(server)))


@pytest.mark.parametrize("ending", ["(del @peer) (rdline @line @cin)", "(rdline @line @cin)", ""])
def test_what_a_slow_peer_has_yet_to_take_is_sent_meanwhile(ending, tmp_path, monkeypatch):
    """The program stops writing once a wait for room would hold it up, and tells how far it got."""
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("s")
        listener.listen()
        with start("-e", HEAD + """(global count) (var (peer (=net-connect "s")) (line (=mkbf)))
            (var seen)
            (proc writer peer (loop (ld @peer 'x') (add count 1)))
            (spawn r0 writer peer)
            (loop (ld seen count) (sleep 50000) (cmp seen count (eq? (break))))
            (del @r0) (fmt @cout "{}\\n" count)""" + ending) as program, \
                listener.accept()[0] as peer:
            count = int(program.stdout.readline())
            peer.settimeout(PATIENCE)
            assert peer.makefile("rb").read(count) == b"x" * count
            assert program.communicate() == (b"", b"")


@every_engine
def test_many_connections_beyond_the_soft_limit(engine):
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with serving("--engine", engine, "-e", HEAD + SERVER, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_NOFILE, (32, most))) as server, contextlib.ExitStack() as stack:
        for _ in range(2):
            peers = [stack.enter_context(connect(server)) for _ in range(200)]
            assert all(is_echoed(peer, b"%d\n" % id(peer)) for peer in peers + peers[::-1])
            stack.close()


def test_connections_wait_while_there_are_no_descriptors():
    with serving("-e", HEAD + SERVER, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_NOFILE, (32, 32))) as server:
        *first, last = [connect(server) for _ in range(40)]
        assert b"new connections must wait: Too many open files" in server.stderr.readline()
        assert is_echoed(first[0])
        for peer in first:
            peer.close()
        with last:
            assert is_echoed(last)


def test_ctrl_c_ends_a_wait():
    with start("-e", HEAD + PAIR + '(lds @cout "on\\n") (rdline @line @a)') as program:
        program.stdout.readline()
        time.sleep(0.05)
        program.send_signal(signal.SIGINT)
        assert program.wait() == -signal.SIGINT


def test_the_file_server(write, tmp_path):
    big = os.urandom(300000)
    for name, content in {"www/index.html": "home", "www/é b.txt": "text", "www/big": big,
                          "www/empty": "", "www/sub/a": "a", "secret": "no",
                          "www-private/secret": "no"}.items():
        write(name, content)
    (tmp_path / "www/out").symlink_to(tmp_path)
    (tmp_path / "www/in").symlink_to("sub/a")
    os.mkfifo(tmp_path / "www/pipe")
    with serving(ROOT / "examples/serve.csn", "-p0", tmp_path / "www") as server:
        def curl(*paths, options=()):
            return command("curl", "-s", "--noproxy", "*", "--path-as-is", *options,
                           "-w", " %{http_code} %{num_connects};",
                           *(f"http://127.0.0.1:{server.port}{path}" for path in paths)).out

        assert curl("/", "/%C3%a9%20b.txt?q=1", "/in", "/empty", "/sub/../sub/a") \
            == "home 200 1;text 200 0;a 200 0; 200 0;a 200 0;"
        assert curl("/big").encode(errors="surrogateescape") == big + b" 200 1;"
        for path in ["/missing", "/../secret", "/%2e%2e/secret", "/..%2fsecret", "/out/secret",
                     "/../www-private/secret", f"/{tmp_path}/secret", "/sub", "/pipe", "/big%00",
                     "/%", "/%ff"]:
            assert curl(path) == " 404 1;", path
        assert curl("/", options=["-d", "x"]) == " 501 1;"
        assert curl("/", "/", options=["-0"]) == "home 200 1;home 200 1;"
        with connect(server) as peer:
            peer.sendall(b"\xff\xfe nonsense\r\n")
            assert peer.recv(100).startswith(b"HTTP/1.1 400")
        assert curl("/") == "home 200 1;"
