"""--bundle, and (=here ...)."""
import os
import re
import shutil
import stat
import subprocess
from pathlib import Path

import pytest
from desktop import eventually
from harness import (ENVIRONMENT, HAS_JIT, ROOT, SANITIZED, assert_fails, command,
                     crsn, ok)
from PIL import Image

HELLO = ROOT / "examples/hello.csn"
GLIBC = r"ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv)\.so.*"
runs_bundles = pytest.mark.skipif(SANITIZED, reason="the sanitizer replaces the same functions")


@pytest.fixture
def pack(tmp_path):
    def make(*words, name="out", **options):
        result = crsn("--bundle", tmp_path / name, *words, **options)
        assert result.status == 0, result
        return tmp_path / name
    return make


def libraries_of(file):
    return re.findall(r"(/\S+) \(0x", command("ldd", file).out)


class BareRoot:
    """A folder with nothing but glibc and /proc, and in which nothing can be written."""

    def __init__(self, folder):
        self.folder = folder
        for name in "proc", "elsewhere", "tmp/.X11-unix":
            (folder / name).mkdir(parents=True)
        needed = [Path(path) for path in libraries_of("/bin/sh")]
        beside = [*needed, *(file for path in needed for file in path.parent.iterdir())]
        self.add(str(path) for path in beside if re.fullmatch(GLIBC, path.name))
        if command(*self.words(HELLO, enters="true")).status:
            pytest.skip("this system allows no mount namespace")

    def add(self, paths):
        for path in paths:
            (self.folder / path[1:]).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, self.folder / path[1:])

    def words(self, bundle, *arguments, enters="unshare --root=$0 --wd=/elsewhere"):
        shutil.copy(bundle, self.folder / "program")
        return ["unshare", "-rm", "sh", "-ec", f"""mount --bind $0 $0; mount -o remount,ro,bind $0
            mount --rbind /proc $0/proc
            [ -z "$DISPLAY" ] || mount --rbind /tmp/.X11-unix $0/tmp/.X11-unix
            exec {enters} /program "$@" """, self.folder, *arguments]

    def run(self, bundle, *arguments, **options):
        return command(*self.words(bundle, *arguments), **options)


@pytest.fixture
def bare(tmp_path):
    return BareRoot(tmp_path / "root")


def test_here(write, tmp_path):
    write("sub/lib.csn", '(def NAME "b") (def PATH (=here NAME)) (global (first (=here "/c")))')
    program = write("main.csn", """(include "sub/lib") (here r0 "d")
        (fmt @cout "{s} {s} {s} {s} {s}" (=here "a") @PATH @first @r0 @(=here "e"))""")
    assert crsn("main.csn", cwd=tmp_path) == crsn(program) == ok(
        f"{tmp_path}/a {tmp_path}/sub/b /c {tmp_path}/d {tmp_path}/e")
    assert crsn("-e", '(lds @cout (=here "a"))', cwd=tmp_path) == ok(f"{tmp_path}/a")
    assert_fails(crsn("-e", "(ld r1 (=here @r0))"), 2, "-e:1:15: error: 'here' takes one string")


def test_here_in_a_folder_whose_name_is_not_utf8(write):
    write("\udcff/data", "found")
    program = write("\udcff/a.csn", '(lds @cout @(=open (=here "data") FILE_READ))')
    assert crsn(program) == ok("found")


def test_a_plugin_keeps_the_name_here(plugin):
    own = plugin("own", "multiplier.c", NAME="here")
    assert crsn("-x", own, "-e", '(fmt @cout "{}" (=here 4))') == ok("8")


@runs_bundles
def test_arguments_status_and_no_configuration(pack, write, bare):
    program = write("a.csn", """(for r0 0 (=argc) (fmt @cout "[{s}]" @(=argv r0)))
        (lds @cout @cin) (halt 7)""")
    env = {"CRSN_CONFIG": str(write("bad.json", "?")),
           "CRSN_EXT_PATH": str(write("bad/arith.so", "?").parent)}
    bundle = pack(program)
    for run in command, bare.run:
        assert run(bundle, "--help", "", "-e", "a b", stdin="in", env=env) == (
            7, "[--help][][-e][a b]in", "")


@runs_bundles
@pytest.mark.skipif(not HAS_JIT, reason="built without the JIT")
def test_it_has_the_jit_and_the_options_that_it_was_given(pack, write, bare):
    program = write("a.csn", '(fmt @cout "{}" (=rng 1000000)) (call f) (proc f (call f) (ret))')
    options = "--engine", "jit", "--seed", "5", "--max-depth", "9"
    result = bare.run(pack(*options, program))
    assert result[:2] == crsn(*options, program)[:2] and "limit of 9" in result.err
    assert result.err.startswith("/crsn-bundle/a.csn:1:")


@runs_bundles
def test_the_libraries_and_their_licences(pack, write, bare):
    program = write("a.csn", """(use "regex") (use "json") (use "c") (include "options")
        (c-declare "libz.so.1" "unsigned long crc32(unsigned long, const char *, unsigned);")
        (fmt @cout "{x} {}" (=c/crc32 0 "hello" 5) (=json-int @(=json-parse "[4]") "/0"))""")
    made = crsn("--bundle", bare.folder.parent / "out", program)
    assert bare.run(bare.folder.parent / "out") == ok("3610a686 4")
    notices = bare.run(bare.folder.parent / "out", env={"CRSN_BUNDLE_NOTICES": "1"}).out
    for name in "libz.so.1", "libjson-c", "libpcre2", "libffi":
        assert name in made.err and name in notices
    assert "libc.so" not in made.err and "SDL" not in made.err
    if Path("/usr/share/doc/zlib1g/copyright").exists():
        assert "Jean-loup Gailly" in notices


@runs_bundles
def test_plugins_with_libraries_of_their_own(pack, write, plugin, bare, tmp_path):
    plugin("libhelper", "helper.c")
    plugin("near", "multiplier.c", f"-L{tmp_path}", "-lhelper", f"-Wl,-rpath,{tmp_path}",
           NAME="near", HELPED=1)
    plugin("given", "multiplier.c", NAME="given")
    plugin("whole", "multiplier.c", NAME="whole")
    (tmp_path / "far").mkdir()
    plugin("named", "multiplier.c", NAME="named").rename(tmp_path / "far/named.so")
    write("far/shared.csn", "(def FIVE 5)")
    program = write("src/a.csn", f"""(use "../near.so") (use "named") (include "shared")
        (use "{tmp_path}/whole.so") (use "c") (c-declare "../libhelper.so" "int helper(void);")
        (fmt @cout "{{}} {{}}" (=near (=named (=given (=whole FIVE)))) (=c/helper))""")
    env = dict.fromkeys(["CRSN_PATH", "CRSN_EXT_PATH"], f"/nowhere:{tmp_path}/far")
    assert bare.run(pack("-x", "given.so", program, env=env, cwd=tmp_path)) == ok("120 3")


@runs_bundles
def test_its_files(pack, write, bare, tmp_path):
    for name in "game/a.txt", "game/levels/1.txt", "game/levels/deep/2.txt", "extra/b.txt":
        write(name, Path(name).stem)
    write("common/part.csn", '(include "./more")')
    write("common/more.csn", '(proc show path (lds @cout @(=open @path FILE_READ)) (ret))')
    (tmp_path / "game/part.csn").symlink_to("../common/part.csn")
    (tmp_path / "game/levels/again").symlink_to(".")
    write("game/main.csn", """(edition 2) (use "os") (use "text") (include "part")
        (call show (=here "a.txt")) (call show "extra/b.txt") (call show "levels/1.txt")
        (var (levels (=here "levels")) path size)
        (fmt @cout " {s} " @(=text-join @(=os-list @levels) ","))
        (each path @(=os-glob @(=os-path @levels "**/*.txt")) (call show path))
        (os-stat _ size _ (=here "a.txt")) (fmt @cout " {} " size)
        (open _ (=here "a.txt") FILE_WRITE (inval? (fmt @cout "{s} " @(=errmsg))))
        (os-cd @levels) (call show "deep/2.txt")""")
    bundle = pack("game/main.csn", "extra", cwd=tmp_path)
    assert bare.run(bundle) == ok("ab1 1.txt,again,deep 12 1 Read-only file system 2")
    write("own/extra/b.txt", "outside")
    assert command(bundle, cwd=tmp_path / "own").out.startswith("aoutside1")


@runs_bundles
def test_a_guest(pack, write, bare):
    assert bare.run(pack(write("a.bm", "IiOQ")), stdin="a") == ok("b")


@runs_bundles
def test_images_and_sounds_need_nothing_without_a_window(pack, write, bare, tmp_path):
    Image.new("RGB", (3, 2), "#102030").save(tmp_path / "a.png")
    shutil.copy(ROOT / "examples/demos/comet/blast.ogg", tmp_path)
    program = write("a.csn", """(edition 2) (use "sound") (sound-load _ (=here "blast.ogg"))
        (sc-init 4 4) (sc-draw @(=sc-load (=here "a.png")) 0 0) (fmt @cout "{x}" (=sc-rd 1 1))""")
    assert bare.run(pack("-o", "screen.headless=true", program)) == ok("102030")
    assert_fails(bare.run(pack(program)), 1, "cannot open a window: SDL2 cannot be loaded")
    assert_fails(bare.run(pack(write("b.csn", '(use "sound") (beep 440.0 1000)'))), 0,
                 "going on silently", "SDL2")


@runs_bundles
def test_comet_with_the_systems_sdl(pack, bare, desktop):
    folder = command("pkg-config", "--variable=libdir", "sdl2").out.strip()
    bare.add([f"{folder}/libSDL2-2.0.so.0", *libraries_of(f"{folder}/libSDL2-2.0.so.0")])
    shutil.copytree("/usr/share/X11/locale", bare.folder / "usr/share/X11/locale")
    desktop.program = subprocess.Popen(
        bare.words(pack(ROOT / "examples/demos/comet.csn")), stderr=subprocess.PIPE,
        env={**ENVIRONMENT, **desktop.env, "SDL_AUDIODRIVER": "dummy"})
    desktop.find("Comet")

    def has_title():
        return any(desktop.pixel(x, 60) & 0xffffff == 0xffd060 for x in range(200, 440, 4))
    eventually(has_title)
    desktop.do("key space")
    eventually(lambda: not has_title())
    desktop.do("key Escape")
    assert desktop.program.wait() == 0 and desktop.program.stderr.read() == b""


def test_the_same_input_gives_the_same_bytes(pack, write, tmp_path):
    bundles = []
    for place, order in ("a", 1), ("far/away", -1):
        for name in ["x", "y", "z"][::order]:
            write(f"{place}/data/{name}", name)
        program = write(f"{place}/main.csn", '(use "text") (ld r0 (=here "data"))')
        bundles.append(pack(program, name=f"out{order}", cwd=tmp_path / place).read_bytes())
    assert bundles[0] == bundles[1]


@runs_bundles
def test_one_that_is_cut_short_or_damaged(pack, write):
    whole = pack(HELLO).read_bytes()
    start = whole.rindex(b"\0crsn bundle\r\n")
    for size in start, start + 20, start + 500, len(whole) // 2, len(whole) - 1:
        (broken := write("broken", whole[:size])).chmod(0o755)
        assert_fails(command(broken), 2, "this bundle is cut short")
    for at in start + 3, start + 25, start + 90, whole.index(HELLO.read_bytes()):
        write("broken", whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:])
        assert_fails(command(broken), 2, "this bundle is damaged")


def test_the_output_is_replaced_whole_or_not_at_all(pack, write, tmp_path):
    old = write("out", "old")
    os.link(old, tmp_path / "twin")
    assert_fails(crsn("--bundle", old, write("bad.csn", "(oops)")), 2, "unknown instruction")
    assert_fails(command("sh", "-c", f"ulimit -f 100; crsn --bundle {old} {HELLO}"), 2, "too large")
    assert old.read_text() == "old"
    assert pack(HELLO).stat().st_mode & stat.S_IXUSR and (tmp_path / "twin").read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["bad.csn", "out", "twin"]
    program = write("a.csn", '(ld r0 (=here "."))')
    assert pack(program).read_bytes() == pack(program).read_bytes()


@pytest.mark.parametrize("words, phrase", [
    (["main", "main"], "one of its inputs"), (["link", "main"], "one of its inputs"),
    (["lib", "main"], "one of its inputs"), (["data/a", "main", "data"], "one of its inputs"),
    (["named", "main"], "one of its inputs"), (["other.csn", "main"], "named like a source"),
    (["data", "main"], "no ordinary file"), (["no/out", "main"], "cannot write 'no/out'"),
    (["out", "main", "none"], "cannot pack 'none'"), (["out", "none"], "cannot read 'none'"),
    (["out", "main", "/dev/null"], "neither a file nor a folder"), (["out"], "no program given"),
    (["out", "lacking"], "lacking:1:15: error: cannot pack 'gone'")])
def test_refusals(write, tmp_path, words, phrase):
    files = {"main": '(include "lib") (ld r0 (=here "named"))', "lib": "(nop)", "named": "n",
             "data/a": "a", "other.csn": "(nop)", "lacking": '(ld r0 (=here "gone"))'}
    for name, text in files.items():
        write(name, text)
    (tmp_path / "link").symlink_to("main")
    assert_fails(crsn("--bundle", *words, cwd=tmp_path), 2, phrase)
    assert {name: (tmp_path / name).read_text() for name in files} == files
    assert not (tmp_path / "out").exists()
