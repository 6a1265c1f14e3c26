"""The round trip, confirmed by a real Ardour without a display."""

import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from pytest import approx
from wavinfo import WavInfoReader

from dawbridge.formats.projects import read_project

RATE = 48000
LENGTH = 8 * RATE
EXPORT_TRIES = 5
BEAT = "local function beat(n) return Temporal.timepos_t.from_ticks(1920 * n) end"
CREATE = f"""
{BEAT}
local session = create_session(folder, "song", {RATE})
session:new_audio_track(1, 2, nil, 1, "Lead", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
local lead, master = session:route_by_name("Lead"):output(), session:master_out():input()
for side = 0, 1 do lead:audio(side):connect(master:audio(side):name()) end  -- its own wiring may come after the save
local tempo = (Temporal.TempoMap.write_copy or Temporal.TempoMap.fetch_writable)()
tempo:set_tempo(Temporal.Tempo(90, 90, 4), beat(4))
Temporal.TempoMap.update(tempo)
"""
ARRANGE = f"""
{BEAT}
local session = load_session(folder, "song")
local track = session:route_by_name("Lead"):to_track()
local regions = track:playlist():region_list():table()
regions[1]:set_position(beat(7))
regions[1]:to_audioregion():set_fade_in_length(9600)
regions[2]:set_position(beat(9))
regions[2]:to_audioregion():set_fade_in_length(4800)
regions[2]:to_audioregion():set_scale_amplitude(0.5)
local fader = track:gain_control()
for _, point in ipairs({{{{0, 1}}, {{4.5, 1}}, {{6.5, 0.1}}}}) do
    fader:alist():add(Temporal.timepos_t(math.floor(point[1] * {RATE})), point[2], false, false)
end
fader:set_automation_state(ARDOUR.AutoState.Play)
"""
PLACE_BY_STAMP = """
local session = load_session(folder, "song")
local region = session:route_by_name("Lead"):to_track():playlist():region_list():table()[1]
region:set_position(region:source(0):natural_position())
"""


class Ardour:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "song.ardour"
        self.lua(CREATE)

    def run(self, *command):
        home = {"HOME": str(self.folder.parent), "XDG_CONFIG_HOME": str(self.folder.parent)}
        done = subprocess.run(command, env=os.environ | home, input="", capture_output=True, text=True, timeout=120)
        assert "Error:" not in done.stdout + done.stderr
        return done

    def lua(self, script):
        (path := self.folder.parent / "script.lua").write_text(
            f'AudioEngine:set_backend("None (Dummy)", "", "")\nlocal folder = [[{self.folder}]]\n{script}\n'
            'session:save_state("", false, false, false, false, false)\nclose_session()'
        )
        self.run("ardour7-lua", path)

    def add(self, audio, *spans):
        """Its Lua has no importer, so the source, its regions and the range to export go into the XML."""
        shutil.copy(audio, self.folder / "interchange" / self.folder.name / "audiofiles/take.wav")
        tree = ElementTree.parse(self.file)
        tree.getroot().set("id-counter", "9100")

        def add(parent, tag, **keys):
            ElementTree.SubElement(tree.find(parent), tag, {k.replace("_", "-"): str(v) for k, v in keys.items()})

        add("Sources", "Source", name="take.wav", type="audio", flags="", id=9000, channel=0, origin="")
        region = {"type": "audio", "source_0": 9000, "master_source_0": 9000, "channels": 1}
        whole = f"a{soundfile.info(audio).frames * 5880}@a0"
        add("Regions", "Region", name="take", id=9001, whole_file=1, start="a0", length=whole, **region)
        for n, (start, length) in enumerate(spans):
            place = {"start": f"a{start * 5880}", "length": f"a{length * 5880}@a{n * 5880}", "layering_index": n}
            add("Playlists/Playlist", "Region", name=f"take.{n}", id=9002 + n, **place, **region)
        add(
            "Locations",
            "Location",
            id=9050,
            name="session",
            start="a0",
            end=f"a{LENGTH * 5880}",
            flags="IsSessionRange",
            locked=0,
        )
        tree.write(self.file, "UTF-8")

    def bounce(self):
        """On a busy machine its exporter sometimes aborts, or leaves stray values in one side of a centred track."""
        for attempt in range(EXPORT_TRIES):
            file = self.folder / f"bounce-{attempt}.wav"
            done = self.run("ardour7-export", "-b", "float", "-o", file, self.folder, "song")
            if done.returncode == 0:
                left, right = soundfile.read(file)[0].T
                if len(left) == LENGTH and np.allclose(left, right, atol=1e-6):
                    return left * 10 ** (3 / 20)  # mono is panned 3 dB down
        pytest.fail(f"Ardour made no good export: {done.stdout}{done.stderr}")


@pytest.fixture
def ardour(needs):
    needs(shutil.which("ardour7-lua"), "ardour")
    return Ardour


def test_we_read_a_session_as_ardour_plays_it_and_our_stem_lands_on_the_same_sample(cli, ardour, tmp_path):
    soundfile.write("take.wav", np.random.default_rng(0).uniform(-0.3, 0.3, 4 * RATE), RATE, "FLOAT")
    song = ardour(tmp_path / "song")
    song.add("take.wav", (12345, 3 * RATE), (777, RATE // 2))
    song.lua(ARRANGE)
    assert 'length="a846720000@b13440"' in song.file.read_text()  # it is placed by beats, after the tempo change
    theirs = song.bounce()

    assert [clip.start_s for clip in read_project(song.file).parts[1].clips] == approx([4, 16 / 3])
    Path("job.toml").write_text('session = "song/song.ardour"\n[[track]]\nname = "Lead"\nlanes.gain.envelope = "Fader"')
    assert cli("render", "job.toml")[0] == 0
    ours, stamp = soundfile.read("renders/Lead.wav")[0], WavInfoReader("renders/Lead.wav").bext.time_reference
    assert stamp == 4 * RATE
    placed = np.pad(ours, (stamp, len(theirs) - stamp - len(ours)))
    assert np.std(placed - theirs) < np.std(theirs) / 100

    again = ardour(tmp_path / "again")
    again.add("renders/Lead.wav", (0, len(ours)))
    again.lua(PLACE_BY_STAMP)
    inside = slice(stamp + 64, stamp + len(ours) - 64)  # Ardour fades each region
    assert again.bounce()[inside] == approx(placed[inside], abs=1e-4)
