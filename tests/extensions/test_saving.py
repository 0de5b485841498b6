"""Whatever saves a file keeps who may use it, and loses nothing if it fails."""
import errno
import os
import resource
import shutil
import struct
import tempfile
from pathlib import Path

import pytest
from harness import BUILD, CRSN, SANITIZED, command

OLD = "(nop)   ; " + "old " * 2000
SAVERS = {
    "os-save": ["-e",
                '(use "os") (mkbf r0) (ldn @r0 97 20000) (os-save "a.png" @r0 (inval? (halt 1)))'],
    "screenshot": ["-o", "screen.headless=true", "-o", "screen.screenshot=a.png", "-e",
                   "(sc-init 99 99) (for r0 0 99 (for r1 0 99 (rng r2 0xffffff) "
                   "(sc-wr r0 r1 r2)))"],
    "format": ["--format", "a.png"]}
OWNER, MEMBER, GROUP = 4001, 4002, 4003
ACL, DEFAULT_ACL = "system.posix_acl_access", "system.posix_acl_default"
needs_root = pytest.mark.skipif(os.geteuid() != 0 or SANITIZED, reason="it acts as other users")
pytestmark = pytest.mark.parametrize("saver", SAVERS)


@pytest.fixture(scope="module")
def public():
    """A copy of the build that other users can run, wherever the project lies."""
    with tempfile.TemporaryDirectory(prefix="crsn-") as folder:
        os.chmod(folder, 0o755)
        for name in "launcher/crsn", "core/libcrsn.so.1":
            (Path(folder) / name).parent.mkdir()
            shutil.copy(BUILD / name, Path(folder) / name)
        shutil.copytree(BUILD / "core/crsn", Path(folder) / "core/crsn")
        yield Path(folder)


@pytest.fixture
def file(public):
    path = Path(tempfile.mkdtemp(dir=public)) / "a.png"
    path.parent.chmod(0o777)
    path.write_text(OLD)
    return path


def save(saver, file, limit=None, user=None):
    def prepare():
        if limit:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    others = {"user": user, "group": user, "extra_groups": [GROUP]} if user else {}
    status = command(file.parent.parent / "launcher/crsn" if user else CRSN, *SAVERS[saver],
                     cwd=file.parent, preexec_fn=prepare, **others).status
    assert not list(file.parent.glob(".*"))
    assert (file.read_bytes() == OLD.encode()) == (status != 0)
    return status == 0


def access_to(file):
    status = file.stat()
    return (status.st_uid, status.st_gid, status.st_mode,
            {name: os.getxattr(file, name) for name in os.listxattr(file)})


def grant(path, kind, user):
    """The owner and that user may read and write, and nobody else anything."""
    entries = [(1, 6, -1), (2, 6, user), (4, 0, -1), (0x10, 6, -1), (0x20, 0, -1)]
    try:
        os.setxattr(path, kind,
                    b"\2\0\0\0" + b"".join(struct.pack("<HHi", *row) for row in entries))
    except OSError as error:
        assert error.errno in (errno.ENOTSUP, errno.EINVAL)
        pytest.skip("this file system has no access lists")


def give_away(file, mode):
    try:
        os.chown(file, OWNER, GROUP)
    except OSError:
        pytest.skip("there are no other users here")
    file.chmod(mode)


@needs_root
@pytest.mark.parametrize("folder_mode", [0o777, 0o1777, 0o755])
@pytest.mark.parametrize("user", [OWNER, MEMBER, None])
def test_anothers_file_stays_theirs(saver, file, user, folder_mode):
    give_away(file, 0o660)
    file.parent.chmod(folder_mode)
    before = access_to(file)
    assert save(saver, file, user=user) and access_to(file) == before


@needs_root
def test_a_file_that_may_not_be_written_is_not_replaced(saver, file):
    give_away(file, 0o644)
    assert not save(saver, file, user=MEMBER)


@pytest.mark.parametrize("has_own", [False, True])
def test_a_folders_access_list_lets_nobody_in(saver, file, has_own):
    file.chmod(0o640)
    if has_own:
        grant(file, ACL, OWNER)
    grant(file.parent, DEFAULT_ACL, MEMBER)
    before = access_to(file)
    assert save(saver, file) and access_to(file) == before


def test_every_link_gets_the_new_text(saver, file):
    os.link(file, file.with_name("twin"))
    assert save(saver, file) and file.with_name("twin").read_bytes() == file.read_bytes()


@needs_root
@pytest.mark.parametrize("limit", [100, 8005])
def test_a_failed_write_in_place_is_undone(saver, file, limit):
    give_away(file, 0o660)
    file.parent.chmod(0o755)
    assert not save(saver, file, limit, MEMBER)


@pytest.mark.parametrize("mounting, is_saved", [
    ("mount --bind real a.png", True),
    ("mkdir disk; mount -t tmpfs -o size=8k none disk; cp real disk/a.png; cd disk", False)])
def test_a_mount_point_and_a_full_disk(saver, file, mounting, is_saved):
    if command("unshare", "-rm", "sh", "-c", "mount -t tmpfs none .", cwd=file.parent).status:
        pytest.skip("nothing can be mounted here")
    shutil.copy(file, file.with_name("real"))
    result = command("unshare", "-rm", "sh", "-c", f'{mounting}; "$@"; echo $?; ls -A; cat a.png',
                     "sh",
                     CRSN, *SAVERS[saver], cwd=file.parent)
    assert result.out.startswith("0") == is_saved != result.out.endswith(OLD)
    assert ".crsn" not in result.out
