"""10,000 blended sprites of 32 by 32 in each frame of 1280 by 720, beside SDL_BlitSurface."""
import re
import subprocess

from measure import BENCH, CRSN, ROOT, Setup, compile_c, race, row

FRAMES = 300
# A rock with a hard edge, and a blast that is translucent throughout.
PICTURES = {"rock": 1, "blast": 6}


def program(picture: str) -> str:
    return f"""(var image seed x y) (sc-init 1280 720) (sc-load image "{picture}") (ld seed 1)
        (for _ 0 {FRAMES}
            (sc-erase #203040)
            (for _ 0 10000
                (mul seed 6364136223846793005) (add seed 1)
                (lsr x seed 48) (mod x 1248) (lsr y seed 32) (and y #ffff) (mod y 688)
                (sc-draw @image x y))
            (sc-blit))"""


def report(setup: Setup) -> None:
    peer = compile_c(BENCH / "plugins/sprites.c", setup.scratch / "sprites", "-I/usr/include/SDL2",
                     "-lSDL2", "-lSDL2_image")
    row("", "ms a frame", "SDL", "ratio", "fps in Xvfb")
    for name, index in PICTURES.items():
        picture = str(setup.scratch / "sprite.png")
        subprocess.run([CRSN, "-e", f"""(sc-load r0 "{ROOT}/examples/demos/comet/sheet.png")
            (sc-new r1 32 32) (sc-target @r1) (sc-draw-part @r0 {64 * index} 0 64 64 0 0 32 32)
            (sc-save @r1 "{picture}")"""], check=True)
        times = race({"own": [CRSN, "-o", "screen.headless=true", "-e", program(picture)],
                      "peer": [peer, picture, str(FRAMES)]}, setup.runs)
        shown = subprocess.run(["xvfb-run", "-a", CRSN, "-o", "screen.stats=true", "-e",
                                program(picture)], check=True, stdout=subprocess.PIPE,
                               stderr=subprocess.STDOUT, text=True).stdout
        row(name, *(seconds * 1000 / FRAMES for seconds in times.values()),
            times["own"] / times["peer"], *re.findall(r"([\d.]+) fps", shown))
