"""Images, blending and fonts, against Pillow and against pixels that are worked out here."""
import io
import math
import random
import struct
import zlib

import pytest
from harness import ENGINES, assert_fails, crsn, ok
from PIL import Image, ImageChops, ImageFont, ImageOps, ImageStat

HEADLESS = ["-o", "screen.headless=true"]
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
SIZE = 37, 29
BACK = 0x20, 0x80, 0xf0, 0xff


def noise(size=(19, 11), mode="RGBA", seed=1):
    return Image.frombytes(mode, size, random.Random(seed).randbytes(size[0] * size[1] * len(mode)))


def visible(image):
    return [pixel if pixel[3] else None for pixel in image.convert("RGBA").getdata()]


def assert_close(image, wanted, margin=1):
    assert image.size == wanted.size
    difference = ImageChops.difference(image.convert("RGBA"), wanted.convert("RGBA"))
    assert max(most for _, most in difference.getextrema()) <= margin


def over_back(image, x, y):
    layer = Image.new("RGBA", SIZE)
    layer.paste(image, (x, y))
    return Image.alpha_composite(Image.new("RGBA", SIZE, BACK), layer)


@pytest.fixture
def run(tmp_path):
    noise().save(tmp_path / "a.png")
    return lambda source, *options: crsn(*HEADLESS, *options, "-e", source, cwd=tmp_path)


@pytest.fixture
def draw(run, tmp_path):
    def screen_after(source, *options):
        assert run(f'(sc-load r0 "a.png") (sc-init {SIZE[0]} {SIZE[1]}) (sc-erase #2080f0) {source}'
                   '(sc-save "out.png")', *options) == ok()
        return Image.open(tmp_path / "out.png").convert("RGBA")
    return screen_after


@pytest.fixture
def reload(run, write, tmp_path):
    def through_crsn(data):
        write("unnamed", data)
        result = run(
            '(sc-load r0 "unnamed" (inval? (errmsg @cout) (halt))) (sc-save @r0 "out.png")')
        assert result == ok(result.out)
        return result.out or Image.open(tmp_path / "out.png")
    return through_crsn


def encoded(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def png(size, depth, color_type, rows, interlace=0, **chunks):
    chunks = {"IHDR": struct.pack(">IIBBBBB", *size, depth, color_type, 0, 0, interlace), **chunks,
              "IDAT": zlib.compress(b"".join(b"\0" + row for row in rows)), "IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name.encode() + data +
        struct.pack(">I", zlib.crc32(name.encode() + data)) for name, data in chunks.items())


def bmp(header, palette, pixels):
    start = 14 + len(header + palette)
    return struct.pack("<2sIII", b"BM", start + len(pixels), 0, start) + header + palette + pixels


def bmp_header(width, height, depth, packing=0, size=0, colors=0):
    return struct.pack("<IiiHHIIiiII", 40, width, height, 1, depth, packing, size, 0, 0, colors, 0)


FILES = {
    **{f"PNG {mode}": encoded(noise().convert(mode), "PNG") for mode in "RGBA RGB LA L 1".split()},
    "PNG palette with alpha": encoded(noise().quantize(40), "PNG"),
    "PNG 2 bits": encoded(noise(mode="RGB").quantize(4), "PNG", bits=2, transparency=1),
    "PNG color key": encoded(noise(mode="RGB"), "PNG",
                             transparency=noise(mode="RGB").getpixel((1, 1))),
    "PNG gray key": encoded(noise(mode="L"), "PNG", transparency=noise(mode="L").getpixel((1, 1))),
    "PNG bad profile": png((1, 1), 8, 2, [b"abc"], iCCP=b"x\0\0nonsense"),
    "GIF": encoded(noise(mode="RGB").quantize(200), "GIF", transparency=3, interlace=True),
    **{f"BMP {mode}": encoded(noise().convert(mode), "BMP") for mode in "RGB L 1".split()},
    "BMP of OS/2": bmp(struct.pack("<IHHHH", 12, 1, 2, 1, 24), b"", b"abc\0def\0"),
    "BMP top down": bmp(bmp_header(1, -2, 24), b"", b"abc\0def\0"),
    "BMP in runs": bmp(bmp_header(4, 1, 8, 1, 6, 2), b"abc\0def\0", b"\3\0\1\1\0\1"),
    "GIF87a": encoded(noise(mode="RGB").quantize(9), "GIF"),
    "JPEG": encoded(noise(mode="RGB"), "JPEG", subsampling=0),
    "JPEG progressive gray": encoded(noise(mode="L"), "JPEG", progressive=True),
}


@pytest.mark.parametrize("name", FILES)
def test_formats_are_known_by_content(reload, name):
    wanted = Image.open(io.BytesIO(FILES[name]))
    if "JPEG" in name:
        assert_close(reload(FILES[name]), wanted, 3)
    else:
        assert visible(reload(FILES[name])) == visible(wanted)


@pytest.mark.parametrize("data, pixels", [
    (png((2, 1), 16, 6, [bytes(range(16))]), [(0, 2, 4, 6), (8, 10, 12, 14)]),
    (png((2, 1), 16, 0, [b"\x80\x01\xff\xff"]), [(128, 128, 128, 255), (255,) * 4]),
    (png((1, 1), 16, 4, [b"\x80\x01\x40\xff"]), [(128, 128, 128, 64)]),
    (png((2, 1), 16, 2, [b"\1\2\3\4\5\6\2\2\4\4\6\6"], tRNS=b"\1\2\3\4\5\6"),
     [None, (2, 4, 6, 255)]),
    (png((2, 2), 8, 2, [b"aaa", b"bbb", b"cccddd"], 1), [(n, n, n, 255) for n in b"abcd"]),
], ids=["16 bits", "gray", "gray and alpha", "color key", "interlaced"])
def test_deep_and_interlaced_pngs(reload, data, pixels):
    assert visible(reload(data)) == pixels


def test_a_gifs_picture_may_lie_partly_outside_its_screen(reload):
    data = encoded(Image.new("RGB", (1, 1), (1, 2, 3)), "GIF")
    moved = data.replace(b",\0\0\0\0\1\0\1\0", b",\1\0\1\0\1\0\1\0")
    assert visible(reload(moved)) == [None, None, None, (1, 2, 3, 255)]


@pytest.mark.parametrize("name", ["PNG RGBA", "GIF", "BMP RGB", "JPEG", "JPEG progressive gray"])
def test_a_file_that_is_cut_short_is_refused(reload, name):
    for size in 9, 30, len(FILES[name]) // 2, len(FILES[name]) - 3:
        assert reload(FILES[name][:size]) == "the file is cut short"


@pytest.mark.parametrize("data, reason", [
    (b"", "empty"), (b"<html>", "no PNG, JPEG, GIF or BMP"),
    (FILES["PNG RGB"][:99] + b"?" + FILES["PNG RGB"][100:], "checksum"),
    (png((60000, 2), 8, 2, []), "60000 by 2; each side must be from 1 to the limit of 8192"),
    (FILES["GIF"][:6] + b"\xff" * 4 + FILES["GIF"][10:], "65535 by 65535"),
    (FILES["PNG RGB"].replace(b"IHDR", b"IHDX"), "no header"),
    (bmp(bmp_header(9000, 1, 24), b"", b""), "9000 by 1"),
    (b"GIF89a\1\0\1\0\0\0\0" + b"?" * 20, "damaged"),
    (b"\xff\xd8\xff\xc0\0\2" + b"\0" * 20, "damaged"),
    (encoded(noise(mode="CMYK"), "JPEG"), "CMYK")], ids=lambda value: str(value)[:12])
def test_other_refusals(reload, data, reason):
    assert reason in reload(data)


def test_what_only_the_decoder_finds_is_refused_too(run, write):
    write("b.png", png((2, 2), 8, 2, [b"abc"]))
    assert "damaged" in run('(sc-load r0 "b.png" (inval? (errmsg @cout)))').out


def test_memory(run, write):
    write("large", png((4000, 4000), 8, 2, []))
    assert "memory limit" in run('(sc-load r0 "large" (inval? (errmsg @cout)))', "--max-memory",
                                 "9M").out
    assert run('(for _ 0 999 (scope (sc-load r0 "a.png") (sc-new r1 99 99)))', "--max-memory",
               "1M") == ok()


@pytest.mark.parametrize("x, y", [(3, 4), (-5, -7), (30, 25), (-2**63, 0), (2**63 - 1, 2**63 - 1)])
def test_drawing_blends_and_clips(draw, x, y):
    assert_close(draw(f"(sc-draw @r0 {x} {y})"),
                 over_back(noise(), max(min(x, 99), -99), min(y, 99)))


@pytest.mark.parametrize("form, change", {
    "sc-draw-part @r0 2 3 9 5 4 6": lambda image: image.crop((2, 3, 11, 8)),
    "sc-draw @r0 4 6 -19 11": ImageOps.mirror, "sc-draw @r0 4 6 19 -11": ImageOps.flip,
    "sc-draw @r0 4 6 57 22": lambda image: image.resize((57, 22), Image.NEAREST),
    "sc-draw @r0 4 6 7 5": lambda image: image.resize((7, 5), Image.NEAREST),
    "sc-draw @r0 4 6 19 11 PI": lambda image: image.rotate(180),
    "sc-draw @r0 0 10 19 11 PI_2": lambda image: image.rotate(-90, expand=True),
    "sc-draw-part @r0 0 0 4 4 4 6 -8 8 PI_2": lambda image: ImageOps.mirror(
        image.crop((0, 0, 4, 4))).resize((8, 8), Image.NEAREST).rotate(-90),
}.items())
def test_parts_scaling_flipping_and_turning(draw, form, change):
    assert_close(draw(f"({form})"), over_back(change(noise()), 4, 6))


def test_turning_by_any_angle_keeps_the_area(draw):
    shot = draw("(sc-new r1 4 2) (sc-target @r1) (sc-erase 0) (sc-target)"
                "(sc-draw @r1 6 9 24 10 0.6)"
                f"(sc-draw @r1 {2**62} {-2**63} {-2**63} 9 0.1)")
    dark = [(x, y) for x in range(SIZE[0]) for y in range(SIZE[1]) if shot.getpixel((x, y)) != BACK]
    assert len(dark) == pytest.approx(240, abs=6)
    assert all(abs((y - 13.5) * math.cos(0.6) - (x - 17.5) * math.sin(0.6)) <= 5 for x, y in dark)


def test_alpha_applies_to_images_shapes_and_pixels(draw):
    faint = noise()
    faint.putalpha(faint.getchannel("A").point(lambda alpha: round(alpha * 100 / 255)))
    assert_close(draw("(sc-alpha 100) (sc-draw @r0 1 2)"), over_back(faint, 1, 2))
    for source in "(sc-rect 1 2 30 3 #ff0000)", "(for r1 1 31 (for r2 2 5 (sc-wr r1 r2 #ff0000)))":
        assert_close(draw("(sc-alpha 100)" + source),
                     over_back(Image.new("RGBA", (30, 3), (255, 0, 0, 100)), 1, 2))


def test_upscale_applies_to_images(draw):
    assert_close(draw("(sc-opt SCREEN_UPSCALE 3) (sc-draw @r0 1 2)"),
                 over_back(noise().resize((57, 33), Image.NEAREST), 3, 6))


@pytest.mark.parametrize("engine", ENGINES)
def test_drawing_into_an_image(run, tmp_path, engine):
    assert run("""(sc-load r0 "a.png") (sc-new r1 30 20) (sc-target @r1)
        (sc-draw @r0 0 0) (sc-draw @r0 5 5) (for r2 0 9 (sc-wr r2 19 #ff102030))
        (sc-clip 2 2 2 2) (sc-clear) (sc-copy r3 0 0 31 20) (sc-save @r3 "out.png")
        (sc-size r4 r5 @r3) (sc-rd r6 1 19) (sc-pixel r7 @r1 1 19) (sc-pixel r8 @r1 30 0 (ov?
        (fmt @cout "{} {} {x} {x} {}" r4 r5 r6 r7 r8)))""", "--engine",
               engine) == ok("31 20 102030 ff102030 0")
    wanted = Image.new("RGBA", (31, 20))
    for place in (0, 0), (5, 5):
        wanted.alpha_composite(noise(), place)
    wanted.paste((0x10, 0x20, 0x30, 0xff), (0, 19, 9, 20))
    wanted.paste((0, 0, 0, 0), (2, 2, 4, 4))
    back = Image.new("RGBA", wanted.size, BACK)
    assert_close(Image.alpha_composite(back, Image.open(tmp_path / "out.png")),
                 Image.alpha_composite(back, wanted))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("box", [(5, 6, 20, 9), (0, 0, 12, 7), (-4, 20, 99, 99)])
def test_the_clip_holds_for_everything(draw, engine, box):
    everything = f"""(sc-erase 1) (sc-draw @r0 0 0 40 30) (sc-circle 9 9 8 2) (sc-line 0 0 40 30 3)
        (sc-triangle 0 20 30 0 30 30 4) (sc-text 0 5 5 "Hello") (sc-font r1 "{FONT}" 14)
        (sc-text 0 9 6 "Hi" @r1)
        (mkbf r2 99) (sc-image 3 3 9 9 @r2) (for r3 0 37 (sc-wr r3 7 7) (sc-wr 6 r3 7))"""
    left, top, width, height = box
    whole = draw(everything).crop((left, top, left + width, top + height))
    assert_close(draw(f"(sc-clip {left} {top} {width} {height}) {everything}", "--engine", engine),
                 over_back(whole, left, top), 0)


def test_deleting_the_target_goes_back_to_the_screen(draw):
    assert draw("(sc-target @r0) (del @r0) (sc-erase #ff)").getpixel((0, 0)) == (0, 0, 255, 255)


@pytest.mark.parametrize("source, phrase", [
    ("(sc-target @r0) (sc-draw @r0 0 0)", "into itself"), ("(sc-new r1 0 9)", "cannot be 0 by 9"),
    ("(sc-init 9 9) (sc-draw-part @r0 10 0 10 1 0 0)", "not inside the image of 19 by 11"),
    ("(sc-draw @r0 0 0)", "before (sc-init")])
def test_faults(run, source, phrase):
    assert_fails(run('(sc-load r0 "a.png")' + source), 1, phrase)


def test_saving_can_be_refused(run):
    assert run("""(sc-new r0 1 1) (sc-save @r0 "no/a.png" (inval? (errmsg @cout)))
        (sc-save @r0 "a.jpg" (inval?
            (errmsg @cout)))""").out.startswith("No such file or directoryimages are saved as PNG")


def test_the_built_in_font_covers_latin_1(run, tmp_path):
    codes = [*range(0x21, 0x7f), *range(0xa1, 0xad), *range(0xae, 0x100), 0x100]
    assert run(f"""(sc-init {6 * len(codes)} 9) (mkbf r0 ({" ".join(map(str, codes))}))
        (sc-text 0 0 1 @r0)
        (sc-save "out.png") (sc-measure r1 r2 "añb\\nc")
        (fmt @cout "{{}} {{}}" r1 r2)""") == ok("18 18")
    shot = Image.open(tmp_path / "out.png")
    assert len({shot.crop((6 * i, 0, 6 * i + 6, 9)).tobytes()
                for i in range(len(codes))}) == len(codes)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name, order", [("a.jpg", "<"), ("a.jpg", ">"), ("a.png", ">")])
def test_a_photo_is_turned_upright(run, tmp_path, name, order, orientation):
    exif = (b"Exif\0\0" + (b"II" if order == "<" else b"MM")
            + struct.pack(f"{order}HIHHHIHHI", 42, 8, 1, 0x112, 3, 1, orientation, 0, 0))
    noise(mode="L").save(tmp_path / name, exif=exif)
    assert run(f'(sc-load r0 "{name}") (sc-save @r0 "out.png")') == ok()
    assert_close(Image.open(tmp_path / "out.png"),
                 ImageOps.exif_transpose(Image.open(tmp_path / name)), 2)


@pytest.mark.parametrize("bits, fields", [
    (32, [(8, 8), (0, 8), (24, 8), (16, 8)]), (32, [(16, 8), (24, 8), (8, 8)]),
    (32, [(0, 10), (10, 10), (20, 10)]), (32, [(16, 8), (8, 8), (0, 8), (24, 8)]),
    (16, [(4, 4), (0, 4), (8, 4)])])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_bmp_with_its_colors_in_any_order(run, write, tmp_path, bits, fields, direction):
    image = noise((4, 3), "RGBA"[:len(fields)])
    pixels = [sum(round(value * (2**size - 1) / 255) << at for value,
                  (at, size) in zip(pixel, fields))
              for pixel in image.getdata()]
    rows = [struct.pack("<4" + "HI"[bits == 32], *pixels[y:y + 4]) for y in (0, 4, 8)][::-direction]
    masks = [2**size - 1 << at for at, size in fields] + [0]
    header = struct.pack("<IiiHHI20x4I", 56, 4, 3 * direction, 1, bits, 3, *masks[:4])
    write("a.bmp", b"BM" + struct.pack("<I4xI", 0, 70) + header + b"".join(rows))
    assert run('(sc-load r0 "a.bmp") (sc-save @r0 "out.png")') == ok()
    assert_close(Image.open(tmp_path / "out.png"), image, 1 if bits == 32 else 9)


@pytest.fixture
def ink(run, tmp_path):
    def of(text, font=" @r0"):
        assert run(f'(sc-font r0 "{FONT}" 40) (sc-init 400 120) '
                   f'(sc-text 10 30 #ffffff "{text}"{font})'
                   '(sc-save "out.png")') == ok()
        return Image.open(tmp_path / "out.png").convert("L")
    return of


@pytest.mark.parametrize("tall", ["Ẳ", "A\u0306\u0309", "Ẳ אב", "Ẳ\u0323ǰ"])
def test_a_tall_letter_does_not_move_the_baseline(ink, tall):
    assert ink(f"H {tall}").crop((0, 0, 40, 120)) == ink("H").crop((0, 0, 40, 120))


@pytest.mark.parametrize("font", ["", " @r0"])
def test_a_tab_or_a_return_is_a_space(ink, font):
    assert ink(r"a\tb\rc\r\nd", font) == ink(r"a b c\nd", font)


def test_hebrew_and_arabic_run_backward_and_join(ink):
    def same(logical, visual):
        """Left-to-right marks keep the latter's parts in their order."""
        a, b = ink(logical), ink("\u200e" + "\u200e".join(visual))
        a, b = (each.crop(each.getbbox()) for each in (a, b))
        return abs(a.width - b.width) <= 2 and ImageStat.Stat(ImageChops.difference(
            a.resize((24, 4), Image.BOX), b.resize((24, 4), Image.BOX))).mean[0] < 6
    assert same("שלום", "םולש") and not same("שלום", "שלום")
    assert same("ab של 12 ום", ["ab ", *"םו 12 לש"])
    # These are its letters in their joined forms, and then in those that stand alone.
    assert ink("بيت") == ink("\ufe91\ufef4\ufe96") != ink("\ufe8f\ufef1\ufe95")


def test_truetype(run, tmp_path):
    text = "Größe Ω, привет"
    result = run(f"""(sc-font r0 "{FONT}" 20) (sc-measure r1 r2 "{text}\\n\\nx" @r0)
        (fmt @cout "{{}} {{}}" r1 r2)
        (sc-init 300 30) (sc-text 10 0 #ffffff "{text}" @r0) (sc-save "out.png")
        (sc-font r3 "a.png" 9 (inval? (errmsg @cerr)))""")
    font = ImageFont.truetype(FONT, 20)
    width, height = map(int, result.out.split())
    assert (width, height) == pytest.approx((font.getlength(text), 3 * 24), abs=4)
    assert "no font" in result.err
    shot = Image.open(tmp_path / "out.png").convert("L")
    assert shot.getbbox()[2] == pytest.approx(10 + width, abs=2)
    assert sum(shot.getdata()) == pytest.approx(sum(font.getmask(text)), rel=0.03)
