"""Drives each tab in Chromium against a real drummer. They are in one file so that they share both."""

import io
import os
import re
import zipfile
from pathlib import Path
from types import SimpleNamespace

import mido
import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from sideman.drummer.song.songs import Song, read_setlist
from sideman.dsp.sounds import RATE
from tests.support.engine import play
from tests.support.jack_rig import Box, Jack, Keyboard, private_environment, until
from tests.support.web_rig import PATIENCE_MS, Server, audit, chromium, opened

MARKUP = "<img src=x onerror=alert(1)>"
SETLIST = f'# Friday\n\n[[song]]\nname = "Opener"\nbpm = 200\n\n[[song]]\nname = "{MARKUP}"\nstyle = "funk"\n'
SECONDS = PATIENCE_MS / 1000

both_sizes = pytest.mark.parametrize("size", ["phone", "laptop"])
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in private_environment(tmp_path_factory.mktemp("page")).items():
            patch.setenv(name, value)
        folder = Path(os.environ["SIDEMAN_HOME"])
        folder.mkdir()
        (folder / "sideman.toml").write_text('midi.api = "jack"\nsong.kit = "synth"\nsong.clock = "fixed"\n')
        (folder / "setlist.toml").write_text(SETLIST)
        with Jack(synchronous=True), Box("--audio", "null") as box, Server() as server, chromium() as browser:
            yield SimpleNamespace(home=folder, box=box, server=server, browser=browser)


@pytest.fixture
def rig(shared, home, monkeypatch):
    """The drummer, stopped in the first song of the usual set list."""
    monkeypatch.setenv("SIDEMAN_HOME", str(shared.home))
    shared.box.set("stop")
    if (shared.home / "setlist.toml").read_text() != SETLIST:
        (shared.home / "setlist.toml").write_text(SETLIST)
        shared.box.ask(do="reload")
    until(lambda: not shared.box.status()["reload_pending"], SECONDS, 0.1)
    shared.box.set("song", "1")
    shared.box.set("personality", "default")
    return shared


@pytest.fixture
def size():
    return "phone"


@pytest.fixture
def page(rig, size):
    with opened(rig.browser, f"{rig.server.origin}/?key={rig.server.key}", size) as page:
        expect(page.locator(".song-name")).to_have_text("1. Opener")
        yield page


def press(page, name):
    dialog = page.locator("dialog[open]")
    (dialog.last if dialog.count() else page).get_by_role("button", name=name, exact=True).click()


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true").first


def go_to(page, tab):
    page.get_by_role("link", name=tab, exact=True).click()
    expect(page.get_by_role("heading", name=tab, exact=True, level=1)).to_be_attached()


def becomes(read, **wanted):
    until(lambda: wanted.items() <= read().items(), SECONDS, 0.03)


def file_of(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def wav(audio):
    data = io.BytesIO()
    soundfile.write(data, audio, RATE, format="WAV")
    return data.getvalue()


@both_sizes
def test_playing_a_song(rig, page):
    assert "key=" not in page.url
    expect(page.locator(".pads")).to_be_in_viewport(ratio=1)
    press(page, "Start")
    expect(page.locator(".place")).to_have_text(re.compile(r"\d+\.\d"))
    expect(page.locator(".stage circle").first).to_be_visible()
    for name, control in (("Fill", "fill"), ("One", "one"), ("Next part", "next-part")):
        press(page, name)
        becomes(rig.box.status, moved=control)
    expect(page.locator(".part")).to_have_text("chorus")
    field(page, "Intensity").fill("0.7")
    press(page, "Faster")
    press(page, "Follow")
    becomes(rig.box.status, intensity=0.7, clock="follow")
    rig.box.set("reactivity", 0.25)
    expect(field(page, "Reactivity")).to_have_value("0.25")
    assert audit(page) == []
    press(page, "Ending")
    expect(page.locator(".place")).to_have_text("Ready")
    page.locator(".song-list button").nth(1).click()
    expect(page.locator(".song-name")).to_have_text(f"2. {MARKUP}")
    assert page.locator("main img").count() == 0


def test_a_fault_comes_with_its_remedy_and_the_keyboard_works_the_page(rig, page):
    field(page, "Volume").press("Home")
    expect(page.locator(".stage .fault", has_text="Silent")).to_contain_text("Turn the volume up.")
    assert audit(page) == []
    field(page, "Volume").press("End")
    expect(page.locator(".stage .fault", has_text="Silent")).to_have_count(0)
    page.get_by_role("button", name="Tap", exact=True).press("Enter")
    becomes(rig.box.status, moved="tap")


@both_sizes
def test_building_a_set_list(rig, page):
    go_to(page, "Set list")
    expect(page.locator(".set-list li")).to_have_count(2)
    press(page, "Add a song")
    field(page, "Name").fill("Waltz für Zoë")
    field(page, "Style").select_option("waltz")
    field(page, "Tempo").fill("150")
    field(page, "Metre").fill("quick")
    press(page, "Save")
    expect(page.locator("dialog .mistake")).to_contain_text("is not like 4 or '6/8'")
    field(page, "Metre").fill("3")
    press(page, "Add a part")
    page.get_by_role("group", name="Part 3").get_by_label("Name").fill("bridge")
    press(page, "Try it")
    becomes(rig.box.status, song="Waltz für Zoë", tempo=150, beats=3, state="playing")
    assert audit(page) == []
    press(page, "Stop")
    press(page, "Save")
    expect(page.locator("dialog")).to_have_count(0)
    press(page, "Move Waltz für Zoë up")
    expect(page.locator(".set-list .name")).to_have_text(["Opener", "Waltz für Zoë", MARKUP])
    assert audit(page) == []
    waltz = read_setlist(rig.home / "setlist.toml", Song())[1]
    assert (waltz.style, [part.name for part in waltz.parts]) == ("waltz", ["verse", "chorus", "bridge"])
    go_to(page, "Play")
    expect(page.locator(".song-list .name")).to_have_text(["Opener", "Waltz für Zoë", MARKUP])
    go_to(page, "Set list")
    for last in ("Waltz für Zoë", MARKUP):
        press(page, "Undo")
        expect(page.locator(".set-list .name").last).to_have_text(last)
    assert (rig.home / "setlist.toml").read_text() == SETLIST


def test_an_edit_made_elsewhere_is_kept_and_spreadsheets_go_in_and_out(rig, page):
    go_to(page, "Set list")
    page.get_by_title("Edit Opener").click()
    field(page, "Tempo").fill("90")
    (rig.home / "setlist.toml").write_text(SETLIST.replace("# Friday", '[[song]]\nname = "By hand"'))
    press(page, "Save")
    expect(page.locator("dialog .mistake")).to_contain_text("was changed somewhere else")
    press(page, "Save")
    expect(page.locator(".set-list .name")).to_have_text(["Opener", "By hand", MARKUP])
    chooser = page.locator("input[type=file]")
    chooser.set_input_files(file_of("set.xlsx", b"PK\3\4"))
    expect(page.locator(".toast")).to_contain_text("save it as CSV")
    chooser.set_input_files(file_of("set.csv", "Title;BPM\n=Déjà vu;96,5\n".encode("cp1252")))
    expect(page.locator("dialog li")).to_have_text(["=Déjà vu"])
    press(page, "Add to the end")
    expect(page.locator(".set-list li")).to_have_count(4)
    with page.expect_download() as download:
        press(page, "Export")
    assert "\n'=Déjà vu,,,96.5," in Path(download.value.path()).read_text(encoding="utf-8-sig")


@both_sizes
def test_writing_a_groove(rig, page, size):
    go_to(page, "Grooves")
    expect(page.locator("textarea")).to_have_value(re.compile(r"kick +x  \.  x  \."))
    press(page, "Hear it")
    expect(page.locator(".count.now")).to_be_visible()
    press(page, "Ghost")
    press(page, "snare, beat 2, step 4")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    expect(page.locator("textarea")).to_have_value(re.compile(r"snare +\. +x\.\.g .*\nkick +x +\.\.\.g"))
    assert audit(page) == []
    page.locator("textarea").fill("beats 3\nkik x . .")
    expect(page.locator(".grooves-tab .mistake")).to_contain_text("line 2: 'kik' is not a drum")
    page.locator("textarea").fill(f"style {size}\nbeats 3\nride x.x X x # mine")
    expect(page.get_by_role("button", name="ride, beat 1, step 3: stroke")).to_be_visible()
    until(lambda: rig.box.ask(do="watch")["loop"]["beats"] == 3, SECONDS)
    press(page, "Stop hearing")
    becomes(lambda: rig.box.ask(do="watch"), loop=None)
    press(page, "Save")
    field(page, "File name").fill(size)
    press(page, "Save")
    until(lambda: size in rig.box.ask(do="catalogue")["styles"], SECONDS, 0.1)
    rig.box.set("play")
    press(page, "Hear it")
    expect(page.locator(".toast.error")).to_contain_text("stop it first")


@both_sizes
def test_shaping_the_drummer(rig, page, size):
    def live(table, name):
        return next(
            each for each in rig.box.ask(do="get-personality")["personality"][table] if each["name"] == name
        )

    go_to(page, "Drummer")
    field(page, "Style").select_option("-1")
    expect(page.locator(".corpus-map")).to_have_attribute(
        "data-shown", str(rig.box.ask(do="catalogue")["bars"])
    )
    page.locator(".corpus-map").click()
    expect(page.get_by_text(re.compile(r"builtin/.* bpm$"))).to_be_visible()
    rig.box.set("play")
    expect(page.locator(".marker.chosen")).to_be_visible()
    expect(page.locator(".marker.target")).to_be_visible()
    field(page, "Energy").press("Home")
    becomes(lambda: live("constraint", "energy"), weight=0)
    press(page, "More about energy")
    page.get_by_label("Do the opposite").check()
    becomes(lambda: live("controller", "hear-energy"), invert=True)
    grip = page.get_by_role("group", name="Distance map of energy").get_by_role("slider", name="Point 2")
    grip.hover()
    box = grip.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 30, box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()
    until(lambda: (live("constraint", "energy")["map"] or {}).get("points", [0, [0]])[1][0] > 0.1, SECONDS)
    field(page, "Distance map").select_option("range+")
    expect(page.locator(".curve .wall")).to_have_count(2)
    field(page, "The target follows").select_option("")
    field(page, "Target").fill("0.9")
    field(page, "Target").press("Enter")
    expect(page.locator("[data-name=energy] .hint")).to_have_text("energy near 0.9")
    assert audit(page) == []
    edited = rig.box.ask(do="get-personality")["personality"]
    press(page, "Save as…")
    field(page, "Name").fill(f"My {size}")
    press(page, "Save")
    expect(field(page, "Playing")).to_have_value(f"my {size}")
    assert rig.box.ask(do="get-personality")["personality"] == edited
    rig.box.ask(do="edit", edit="density.weight=7")
    expect(field(page, "Density")).to_have_attribute("aria-valuetext", "7")


@both_sizes
def test_ports_and_learning(rig, page, size):
    go_to(page, "Box")
    with Keyboard(f"<b>{size}") as keyboard:
        expect(page.locator(".items h3", has_text=f"<b>{size}")).to_be_visible()
        field(page, "Control").select_option("room")
        press(page, "Learn")
        expect(page.get_by_text("Now move the pedal, knob or key for room.")).to_be_visible()
        keyboard.send(0xB0, 20 + len(size), 127)
        expect(page.locator(".facts dd", has_text=re.compile(f"^cc {20 + len(size)}"))).to_be_visible()
        keyboard.play(0.1, 80, (60,), 0.1)
        expect(page.locator(".items")).to_contain_text("1 on channel 1")
        assert audit(page) == []
        press(page, "Forget")
        expect(page.locator(".facts dd", has_text=re.compile(f"^cc {20 + len(size)}"))).to_have_count(0)


def test_uploading_music_and_a_kit(rig, page):
    go_to(page, "Box")
    files = [file_of("break.wav", wav(play([], 8.0).audio)), file_of("broken.mid", b"MThd")]
    page.locator("input[aria-label=Music]").set_input_files(files)
    expect(page.locator(".report")).to_contain_text("Skipped broken.mid")
    expect(page.locator(".overview .solo").first).to_be_visible()
    assert page.locator(".overview .cut").count() == page.locator(".found-bars li").count() >= 3
    hit = wav(np.sin(np.arange(4800) / 20) * np.linspace(0.9, 0, 4800))
    page.locator("input[aria-label='A kit']").set_input_files(
        [file_of("kick.wav", hit), file_of("snare.wav", hit)]
    )
    field(page, "The kit's name").fill("Cellar")
    press(page, "Upload")
    expect(page.get_by_text("Added 1 kit.")).to_be_visible()
    assert (rig.home / "kits/Cellar/kick.wav").read_bytes() == hit and (rig.home / "corpora/usb").is_dir()
    assert audit(page) == []
    page.locator("input[aria-label=Music]").set_input_files(file_of("sideman-backup.zip", b"PK"))
    expect(page.get_by_text("Nothing was imported: sideman-backup.zip")).to_be_visible()


@pytest.mark.parametrize("size", ["laptop"])
def test_the_doctor_a_gig_and_a_backup(rig, page):
    rig.box.set("play")
    until(lambda: rig.box.status()["bar"] > 2, SECONDS)
    go_to(page, "Box")
    press(page, "Check the box")
    expect(page.locator(".findings")).to_contain_text("running, and playing")
    assert audit(page) == []
    rig.box.set("stop")
    with page.expect_download() as download:
        press(page, "Drums as MIDI")
    notes = [message for message in mido.MidiFile(download.value.path()) if message.type == "note_on"]
    assert len(notes) > 10 and {note.channel for note in notes} == {9}
    with page.expect_download() as download:
        press(page, "Download a backup")
    assert zipfile.ZipFile(download.value.path()).read("files/setlist.toml").decode() == SETLIST


def test_keeping_a_rehearsal(rig, page):
    with Keyboard() as keyboard:
        until(lambda: keyboard.name in rig.box.status()["midi_inputs"], SECONDS)
        rig.box.set("play")
        until(lambda: keyboard.play(0.6, 80, (48, 60, 64), 0.3) or rig.box.status()["bar"] > 5, SECONDS)
        rig.box.set("stop")
    go_to(page, "Set list")
    press(page, "Keep as the rehearsal")
    expect(page.locator(".setlist-tab")).to_contain_text("This song has a rehearsal of")
    press(page, "Follow it")
    becomes(rig.box.status, rehearsal="off")


@both_sizes
def test_only_the_key_opens_the_page(rig, size):
    with opened(rig.browser, f"{rig.server.origin}/?key=wrong", size) as page:
        expect(page.locator(".door")).to_contain_text("is not the box's key")
        assert audit(page) == [] and "Opener" not in page.content()
        field(page, "Key").fill("still wrong")
        press(page, "Open")
        expect(page.locator(".door")).to_contain_text("That is not the key.")
        field(page, "Key").fill(rig.server.key)
        press(page, "Open")
        expect(page.locator(".song-name")).to_have_text("1. Opener")
        page.reload()
        expect(page.locator(".song-name")).to_have_text("1. Opener")


def test_a_new_key_shuts_the_other_phone_out(rig, page):
    with opened(rig.browser, f"{rig.server.origin}/?key={rig.server.key}", "laptop") as other:
        expect(other.locator(".song-name")).to_have_text("1. Opener")
        go_to(page, "Box")
        press(page, "Change the key")
        press(page, "Change it")
        expect(other.locator(".door")).to_be_visible()
    rig.server.key = (rig.home / "secrets/page-key").read_text().strip()
    expect(page.locator("dialog")).to_have_count(0)
    press(page, "Show the code")
    expect(page.locator("dialog code")).to_contain_text(rig.server.key)


def test_it_reconnects_by_itself_and_the_drummer_plays_on(rig, page):
    rig.box.set("play")
    rig.server.stop()
    try:
        expect(page.locator(".stage .fault", has_text="No connection to the box")).to_be_visible()
        rig.box.set("tempo", 99)
    finally:
        rig.server.start()
    expect(page.locator(".bpm")).to_have_text("99")
    expect(page.locator(".place")).to_have_text(re.compile(r"\d+\.\d"))
