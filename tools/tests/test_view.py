import codecs
import csv
import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from helpers import ffmpeg

from wavetile_lab.view import command
from wavetile_lab.view.analysis import read_analysis

WIDTH, HEIGHT, FRAMES = 516, 132, 5  # padded to 520x136, and wide enough for two tile columns
MODE_COLOURS = {"intra": [213, 94, 0], "inter": [86, 180, 233], "skip": [0, 158, 115]}
WORKER_COLOURS = [[230, 159, 0], [86, 180, 233]]


@dataclass(frozen=True)
class Encode:
    csv: Path
    stream: Path
    trace: Path

    def cus(self, frame):
        with self.csv.open(newline="") as file:
            return [row for row in csv.DictReader(file) if row["frame"] == str(frame)]

    def decide_tasks(self, frame):
        events = json.loads(self.trace.read_text())["traceEvents"]
        return [event for event in events if event["name"] == "decide" and event["args"]["frame"] == frame]

    def decoded(self, frame, filters):
        chosen = f"trim=start_frame={frame},{filters}"
        data = ffmpeg("-i", self.stream, "-vf", chosen, "-frames:v", 1, "-f", "rawvideo", "-")
        return np.frombuffer(data, np.uint8).reshape(HEIGHT, WIDTH, -1).astype(int)


@pytest.fixture(scope="module")
def encodes(tmp_path_factory, encoder):
    folder = tmp_path_factory.mktemp("view")
    source = folder / "source.y4m"
    ffmpeg("-f", "lavfi", "-i", f"testsrc2=size={WIDTH}x{HEIGHT}", "-frames:v", FRAMES, source)

    def encode(name, *flags):
        stream = folder / name
        made = Encode(stream.with_suffix(".csv"), stream, stream.with_suffix(".json"))
        words = [encoder, source, stream, f"--Analysis={made.csv}", f"--Trace={made.trace}", *flags]
        subprocess.run([*words, "--Threads=2", "--Device=cpu"], check=True, capture_output=True)
        return made

    return {
        "a": encode("a.hevc", "--Tiles=2x1", "--Crf=26"),
        "b": encode("b.mp4", "--Tiles=2x1", "--Crf=38"),
        "short": encode("short.hevc", "--frames", "2"),
        "small": encode("small.hevc", "--Scale=256x64", "--InternalBitDepth=10"),
    }


class Browser:
    """Chromium, driven through the DevTools protocol on a pipe."""

    def __init__(self, profile):
        words = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        words += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"]
        piped = ["sh", "-c", 'exec "$@" --remote-debugging-pipe 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        self._process = subprocess.Popen([*piped, *words], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._session, self._unread, self.events = {}, b"", []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log"):
            self.call(f"{domain}.enable")
        self.resize(1100, 640)

    def close(self):
        self._process.stdin.close()  # Chromium ends with its pipe
        self._process.wait()

    def _receive(self):
        while b"\0" not in self._unread:
            data = self._process.stdout.read1()
            assert data, "Chromium has ended"
            self._unread += data
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **params):
        request = {"id": 1, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        while "id" not in (reply := self._receive()):
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, page):
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not any(event["method"] == "Page.loadEventFired" for event in self.events):
            self._receive()

    def value(self, expression):
        """Evaluated once the page has drawn all that it was asked to, and only if nothing went wrong."""
        settle = "while (document.body.ariaBusy === 'true') await new Promise(requestAnimationFrame);"
        script = f"(async () => {{ {settle} return {expression}; }})()"
        result = self.call("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in result, result
        for event in self.events:  # a refused attempt to load something is logged as an error too
            assert event["method"] != "Runtime.exceptionThrown", event
            assert event["params"].get("entry", {}).get("level") != "error", event
        return result["result"].get("value")

    def text(self, element):
        return self.value(f"byId('fault').textContent || byId('{element}').innerText")

    def press(self, *keys):
        for key in keys:
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key)

    def slide(self, slider, value):
        self.value(f"Object.assign(byId('{slider}'), {{value: {value}}}).dispatchEvent(new Event('input'))")

    def _on_canvas(self, samples):
        left, top, scale = self.value("[stage.left, stage.top, stage.scale]")
        return [[left + (x + 0.5) * scale, top + (y + 0.5) * scale] for x, y in samples]

    def point_at(self, x, y):
        ((x, y),) = self._on_canvas([(x, y)])
        top = self.value("stage.canvas.getBoundingClientRect().top")
        self.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y + top)
        return self.text("inspector")

    def colours(self, samples):
        """What the canvas shows at these samples of the picture."""
        pixel = "([x, y]) => [...stage.canvas.getContext('2d').getImageData(x, y, 1, 1).data.slice(0, 3)]"
        return self.value(f"{json.dumps(self._on_canvas(samples))}.map({pixel})")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.fixture
def view(lab, tmp_path, browser):
    """Writes a page and opens it, with opaque colours and no partitions."""

    def run(*words):
        printed = lab("view", *words, "--out", tmp_path / "page.html")
        browser.open(tmp_path / "page.html")
        browser.slide("opacity", 1)
        browser.press("g")
        return printed

    return run


def inside(cu):
    return int(cu["x"]) + 2, int(cu["y"]) + 2


def inside_ctu(task):
    return task["args"]["x"] * 64 + 3, task["args"]["y"] * 64 + 2


def brightness_rises(colours, values):
    ordered = [sum(colours[i][:2]) for i in np.argsort(values)]
    return ordered[-1] > ordered[0] and np.corrcoef(ordered, range(len(ordered)))[0, 1] > 0.7


def test_steps_through_the_decoded_pictures_and_draws_their_cus(view, browser, encodes):
    a = encodes["a"]
    view(a.csv, "--stream", a.stream, "--first", 1, "--lossless")
    for keys, frame in (([], 1), (["End", "ArrowRight"], 4), (["ArrowLeft", "ArrowLeft"], 2)):
        browser.press(*keys)
        cus = a.cus(frame)
        assert browser.text("frame-number") == f"Frame {frame}"
        assert f"{len(cus)} CUs" in browser.text("frame-facts")
        assert browser.colours(map(inside, cus)) == [MODE_COLOURS[cu["mode"]] for cu in cus]

    browser.slide("frame", 3)
    cus = a.cus(4)
    browser.press("3")
    assert brightness_rises(browser.colours(map(inside, cus)), [int(cu["qp"]) for cu in cus])
    assert str(min(int(cu["qp"]) for cu in cus)) in browser.text("fill-legend")
    for key, column in (("4", "bits"), ("5", "distortion")):
        browser.press(key)
        densities = [float(cu[column]) / int(cu["size"]) ** 2 for cu in cus]
        assert brightness_rises(browser.colours(map(inside, cus)), densities)

    browser.press("1", "+", "+")  # from a zoom of 2, samples are not blended
    samples = [(x, y) for x in range(180, 340, 7) for y in range(10, 120, 9)]
    rgb = a.decoded(4, "format=rgb24")
    assert browser.colours(samples) == [rgb[y, x].tolist() for x, y in samples]


def test_lines_lie_on_their_cus_and_the_pointer_gives_the_figures(view, browser, encodes):
    a = encodes["a"]
    view(a.csv, "--stream", a.stream, "--first", 4)
    moving = [
        cu for cu in a.cus(4) if cu["partition"] == "2Nx2N" and cu["pu0_ref0"] and 0 < int(cu["x"]) < 448
    ]
    cu = max(moving, key=lambda cu: abs(int(cu["pu0_mv0_x"])) * (0 < int(cu["y"]) < 112))
    x, y, size = (int(cu[name]) for name in ("x", "y", "size"))
    dx, dy = int(cu["pu0_mv0_x"]) / 4, int(cu["pu0_mv0_y"]) / 4
    figures = browser.point_at(*inside(cu))
    for text in (
        f"{size}x{size} at {x}, {y}",
        f"QP\t{cu['qp']}",
        f"({dx:g}, {dy:g}) in frame {cu['pu0_ref0']}",
    ):
        assert text in figures

    edge, shaft = (x - 0.5, y + 3), (x + (size + dx - 1) / 2, y + (size + dy - 1) / 2)
    plain = MODE_COLOURS[cu["mode"]]
    bare = browser.colours([edge, shaft])
    browser.press("g")
    lined, within = browser.colours([edge, (x + 4, y + 4)])
    assert sum(lined) > sum(bare[0]) and within == plain
    browser.press("g", "v")
    assert browser.colours([shaft])[0][0] > bare[1][0]  # yellow has more red than any mode
    assert "list 0" in browser.text("line-legend")


def test_a_trace_gives_tiles_workers_and_a_moving_wavefront(view, browser, encodes):
    a = encodes["a"]
    view(a.csv, "--stream", a.stream, "--trace", a.trace)
    browser.press("ArrowRight", "6")  # this frame's place in coding order is not 1
    assert browser.colours([(255.5, 30)]) == [[255, 64, 96]]
    assert "in tile 1" in browser.point_at(260, 30)
    browser.press("t")
    tasks = a.decide_tasks(1)
    assert browser.colours(map(inside_ctu, tasks)) == [WORKER_COLOURS[task["tid"]] for task in tasks]

    span = browser.value("scene.pictures[0].facts.span")
    start = min(task["ts"] for task in tasks)
    for share in (0, 0.3, 0.6, 1):
        browser.slide("time", share)
        now = start + share * span
        white = [colour == [255, 255, 255] for colour in browser.colours(map(inside_ctu, tasks))]
        assert white == [task["ts"] <= now < task["ts"] + task["dur"] for task in tasks]
        dark = [max(colour) < 45 for colour in browser.colours(map(inside_ctu, tasks))]
        assert all(is_dark for is_dark, task in zip(dark, tasks, strict=True) if task["ts"] > now)
    assert not all(dark)


def test_two_encodes_show_where_they_differ(view, browser, encodes):
    a, b = encodes["a"], encodes["b"]
    printed = view(a.csv, b.csv, "--stream", a.stream, b.stream, "--trace", a.trace)
    assert f"differ in {FRAMES} of {FRAMES} pictures, first in frame 0" in printed.out
    browser.press("t", "n")
    cus, sizes = a.cus(1), {inside(cu): cu["size"] for cu in b.cus(1)}
    marked = [colour == [213, 94, 0] for colour in browser.colours(map(inside, cus))]
    assert marked == [sizes.get(inside(cu)) != cu["size"] for cu in cus] and 0 < sum(marked) < len(cus)

    error = np.abs(a.decoded(1, "extractplanes=y") - b.decoded(1, "extractplanes=y"))
    cells = [(x, y) for y in range(0, HEIGHT, 8) for x in range(0, WIDTH, 8)]
    largest = [int(error[y : y + 8, x : x + 8].max()) for x, y in cells]
    assert browser.value("[...scene.difference.samples]") == largest
    total = browser.value("[...scene.pictures[0].owners.keys()].map(bitsDifference(scene.pictures))")
    bits = [sum(float(cu["bits"]) for cu in own.cus(1)) for own in (a, b)]
    assert 64 * sum(total) == pytest.approx(bits[1] - bits[0], rel=1e-4)

    browser.press("x", "2")
    assert browser.colours(map(inside, b.cus(1))) == [MODE_COLOURS[cu["mode"]] for cu in b.cus(1)]
    browser.press("6")
    assert "no Trace" in browser.text("fill-legend")


def test_an_encode_does_not_differ_from_itself(lab, tmp_path, encodes):
    own = encodes["small"]
    printed = lab(
        "view", own.csv, own.csv, "--stream", own.stream, own.stream, "--out", tmp_path / "page.html"
    )
    assert "the same decisions and luma" in printed.out


def test_file_names_stay_text_and_nothing_is_fetched(view, browser, tmp_path, encodes):
    a, folder = encodes["a"], tmp_path / "<"
    folder.mkdir()
    name = "script><img src=x onerror=alert(1)> \"'&amp; {{7*7}} %d <!-- é"
    copies = [shutil.copy(path, folder / (name + path.suffix)) for path in (a.csv, a.stream, a.trace)]
    other = shutil.copy(a.stream, tmp_path / copies[1].name)  # so that folders are shown, and "</script>"
    view(copies[0], a.csv, "--stream", copies[1], other, "--trace", copies[2])
    assert all(str(copy) in browser.text("encodes") for copy in copies)
    assert str(copies[1]) in browser.value("document.title")
    assert browser.value("document.querySelectorAll('[src], [href], [onerror]').length") == 0
    assert browser.text("frame-number") == "Frame 0"


def test_the_default_limit_is_named_only_when_it_applies(lab, tmp_path, encodes, monkeypatch):
    monkeypatch.setattr(command, "_DEFAULT_FRAMES", 3)
    words = ["view", encodes["a"].csv, "--stream", encodes["a"].stream, "--out", tmp_path / "page.html"]
    assert "frames 1 to 3 of 5: the default limit is 3" in lab(*words, "--first", 1).err
    assert re.fullmatch(r"wrote .*: 5 pictures, .*\n", lab(*words, "--frames", 99).err)


def as_german_excel(text):
    return codecs.BOM_UTF8 + text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode()


def as_edited_sheet(text):
    header, *rows = (",".join(f'"{cell}"' for cell in line.split(",")[::-1]) for line in text.splitlines())
    return "\n".join(["Prüfung", "", header.upper(), *rows, ",,,", ""]).encode("cp1252")


@pytest.mark.parametrize(
    "save",
    [
        as_german_excel,
        as_edited_sheet,
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: re.sub(",+\n", "\n", text).encode(),
    ],
)
def test_a_file_that_went_through_a_spreadsheet_reads_the_same(tmp_path, encodes, save):
    (tmp_path / "saved.csv").write_bytes(save(encodes["a"].csv.read_text()))
    original, saved = (read_analysis(path, range(9)) for path in (encodes["a"].csv, tmp_path / "saved.csv"))
    assert list(saved.pictures) == list(range(FRAMES))
    assert all(np.array_equal(saved.pictures[frame], cus) for frame, cus in original.pictures.items())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "clip,qp,kbps\nx,22,100\n", "is not a file written by wavetile --Analysis"),
        (lambda text: "format_version,frame,other\n2,0,0\n", "has format version 2"),
        (lambda text: text.replace(",qp,", ",q,"), "it lacks qp"),
        (lambda text: text.partition("\n")[0], "holds no pictures"),
        (lambda text: "".join(text.splitlines(True)[:-3]), "is cut off: its last picture"),
        (lambda text: text[: text.rindex("2Nx2N") + 3], "cut off in its last picture"),
        (lambda text: text + "Total" + "," * 29, "'Total' is not a whole number from 1 to 2147483647\n"),
        (lambda text: re.sub(r"(?m)^1,2,.*\n", "", text), "but no frame 2"),
        (lambda text: text.replace(",intra,", ",ultra,", 1), ":2: mode 'ultra'"),
        (lambda text: text.replace("\n1,0,0,0,", "\n1,0,3,0,"), "the CU at 3,0 has a size or place"),
    ],
)
def test_a_bad_analysis_file_is_refused_with_the_cause(lab, tmp_path, encodes, spoil, message):
    bad, page = tmp_path / "bad.csv", tmp_path / "page.html"
    bad.write_text(spoil(encodes["a"].csv.read_text()))
    assert message in lab("view", bad, "--stream", encodes["a"].stream, "--out", page, status=1).err
    assert not page.exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.csv --stream small.hevc", "small.hevc is 256x64, but the CUs of a.csv cover 520x136"),
        ("a.csv --stream short.hevc", "short.hevc has 2 pictures, but a.csv has 5"),
        ("a.csv --stream b.mp4", "the CUs of a.csv have more bits than b.mp4"),
        ("a.csv --stream source.y4m", "holds no HEVC video"),
        ("a.hevc --stream a.hevc", "is not a file written by wavetile --Analysis"),
        ("a.csv --stream a.hevc --trace small.json", "small.json is the Trace of a 256x64 encode"),
        ("a.csv --stream a.hevc --trace short.json", "short.json is the Trace of 2 pictures"),
        ("a.csv --stream a.hevc --first 5", "has 5 pictures, so there is no frame 5"),
        ("a.csv b.csv --stream a.hevc", "give --stream one for each"),
        ("a.csv short.csv --stream a.hevc short.hevc", "only encodes of one size and length"),
        ("a.csv --stream a.hevc --out a.hevc", "is one of the inputs"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(lab, tmp_path, encodes, monkeypatch, words, message):
    monkeypatch.chdir(encodes["a"].csv.parent)
    assert message in lab("view", "--out", tmp_path / "page.html", *words.split(), status=1).err
