"""A desktop under Xvfb and openbox, driven by xdotool."""
import os
import select
import subprocess
import time

from harness import ENVIRONMENT, command, start
from Xlib import X, Xatom, display, protocol
from Xlib.ext import xtest

# The server's codes for the places of a US keyboard.
PLACES = {"ctrl": 37, "caps": 66, "f1": 67}
for first, row in [(10, "1234567890-="), (24, "qwertyuiop[]"), (38, "asdfghjkl;'`"),
                   (51, "\\zxcvbnm,./")]:
    PLACES.update(zip(row, range(first, first + len(row))))


def eventually(probe):
    deadline = time.monotonic() + 20
    while not (found := probe()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


class Desktop:
    def __init__(self, name, server):
        # X11 and SDL keep memory for the life of the process.
        self.env = {"DISPLAY": name, "ASAN_OPTIONS": "detect_leaks=0"}
        self.server = server
        self.x = display.Display(name)
        self.program = self.window = None

    def do(self, words):
        return command("xdotool", *words.split(), env=self.env).out

    def search(self, title):
        # If a window comes while openbox is starting, openbox may not see it until the next event.
        self.x.screen().root.change_property(self.x.intern_atom("WAKE"), Xatom.STRING, 8, b"")
        self.x.flush()
        return self.do(f"search --onlyvisible --name ^{title}$")

    def find(self, title):
        self.id = int(eventually(lambda: self.search(title)))
        self.window = self.x.create_resource_object("window", self.id)
        self.do(f"mousemove 1020 760 windowactivate --sync {self.id}")

    def launch(self, title, *arguments):
        self.program = start(*arguments, env=self.env, bufsize=0)
        self.find(title)

    def origin(self):
        inside = self.x.screen().root.translate_coords(self.window, 0, 0)
        return inside.x, inside.y

    def point(self, x, y):
        left, top = self.origin()
        self.do(f"mousemove {left + x} {top + y}")

    def press(self, place, is_down):
        xtest.fake_input(self.x, X.KeyPress if is_down else X.KeyRelease, PLACES[place])
        self.x.sync()

    def use_layout(self, words):
        # The faked keyboard becomes the server's at its first key, and would bring its own layout.
        for is_down in True, False:
            self.press("ctrl", is_down)
        assert command("setxkbmap", *words.split(), env=self.env).status == 0

    def open(self, source, *options):
        self.launch("test", *options, "-e", f'(sc-init 80 40) (sc-title "test") {source}')

    def expect(self, text):
        seen = []
        while not seen or text not in seen[-1]:
            assert select.select([self.program.stdout], [], [], 20)[0], seen
            seen.append(self.program.stdout.readline().decode())
            assert seen[-1], seen
        return seen[-1]

    def pixel(self, x, y):
        data = self.window.get_image(x, y, 1, 1, X.ZPixmap, 0xffffff).data
        return int.from_bytes(data.encode() if isinstance(data, str) else data, "little")

    def close(self):
        atom = self.x.intern_atom
        self.window.send_event(protocol.event.ClientMessage(
            window=self.window, client_type=atom("WM_PROTOCOLS"),
            data=(32, [atom("WM_DELETE_WINDOW"), 0, 0, 0, 0])))
        self.x.flush()


def open_desktop(depth, pixels="1024x768"):
    reader, writer = os.pipe()
    size = f"{pixels}x{depth}"
    with subprocess.Popen(["Xvfb", "-displayfd", str(writer), "-screen", "0", size,
                           "-nolisten", "tcp", "-noreset"], pass_fds=[writer]) as server:
        os.close(writer)
        with open(reader) as number:
            made = Desktop(":" + number.readline().strip(), server)
        with subprocess.Popen(["openbox", "--startup", "echo"], env={**ENVIRONMENT, **made.env},
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as manager:
            manager.stdout.readline()
            try:
                yield made
            finally:
                if made.program:
                    made.program.kill()
                    made.program.communicate()
                manager.kill()
                server.terminate()
