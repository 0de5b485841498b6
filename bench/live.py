"""--watch in a window under Xvfb, and the start of a bundle."""
import importlib
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any, Iterator

from measure import CRSN, ROOT, Command, Setup, row, time_once

DEMOS = ROOT / "examples/demos"
RELOADS = 1000
# A pattern for each title, the file that is edited, and an edit that paints the top left corner.
EDITS = {
    "raymarch": ("Ray.marching", "raymarch.csn", "(proc pixel column row\n",
                 "(proc pixel column row (cmp (=or column row) 8 (<? (ret COLOR)))\n"),
    "comet": ("Comet", "comet/view.csn", "(sc-draw @sky 0 0)",
              "(sc-draw @sky 0 0) (sc-rect 0 0 8 8 COLOR)"),
}


class Demo:
    def __init__(self, name: str, folder: Path, desktop: Any) -> None:
        title, edited, old, new = EDITS[name]
        self.desktop, self.file = desktop, folder / edited
        self.text = (DEMOS / edited).read_text().replace(old, new)
        self.file.write_text(self.text.replace("COLOR", "0"))
        self.process = subprocess.Popen([CRSN, "--watch", folder / f"{name}.csn"], env=desktop.env,
                                        stderr=subprocess.PIPE, text=True)
        desktop.program = self.process
        desktop.find(title)

    def recolor(self, color: int) -> float:
        """Milliseconds to the changed picture, from the end of the save, as a disk may stall."""
        self.file.write_text(self.text.replace("COLOR", str(color)))
        start = time.perf_counter()
        while self.desktop.pixel(2, 2) & 0xffffff != color:
            if time.perf_counter() > start + 10:
                sys.exit("the picture has not changed")
            time.sleep(0.002)
        return (time.perf_counter() - start) * 1000

    def megabytes(self) -> float:
        found = re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())
        return int(found[1] if found else 0) * 1024 / 1e6

    def frames_per_second(self) -> float:
        """The corner shows a count of the frames meanwhile."""
        self.file.write_text(self.text.replace("COLOR", self.counter()))
        time.sleep(0.5)
        start, first = time.perf_counter(), self.count()
        time.sleep(3)
        return (self.count() - first) / (time.perf_counter() - start)

    def counter(self) -> str:
        return "frame" if "view" in self.file.name else "(=fti (=fdiv time 0.016))"

    def count(self) -> int:
        return int(self.desktop.pixel(2, 2)) & 0xffffff


@contextmanager
def a_desktop() -> Iterator[Any]:
    yield from importlib.import_module("desktop").open_desktop(24, "1400x900")


def report_reloads(setup: Setup) -> None:
    folder = shutil.copytree(DEMOS, setup.scratch / "demos")
    row("", "median ms", "99% ms", "worst ms", "MB before", "MB after", "fps before", "fps after")
    with a_desktop() as desktop:
        for name in EDITS:
            demo = Demo(name, folder, desktop)
            for color in range(1, 20):
                demo.recolor(color)
            fps, megabytes = demo.frames_per_second(), demo.megabytes()
            delays = sorted(demo.recolor(0x800000 + color) for color in range(RELOADS))
            later_fps = demo.frames_per_second()
            row(name, median(delays), delays[RELOADS * 99 // 100], delays[-1], megabytes,
                demo.megabytes(), fps, later_fps)
            demo.process.terminate()
            desktop.program = None
            if "restarting" in demo.process.communicate()[1]:
                sys.exit(f"{name} has restarted")


def report(setup: Setup) -> None:
    hello, bundle = ROOT / "examples/hello.csn", setup.scratch / "hello"
    subprocess.run([CRSN, "--bundle", bundle, hello], check=True, capture_output=True)
    commands: list[Command] = [[CRSN, hello], [bundle]]
    rounds = [[time_once(command)[0] for command in commands] for _ in range(200 * setup.runs)]
    plain, bundled = (median(column) * 1000 for column in zip(*rounds))
    row("hello", "plain ms", "bundled ms", "/ plain", "MB")
    row("", plain, bundled, bundled / plain, bundle.stat().st_size / 1e6)
    report_reloads(setup)
