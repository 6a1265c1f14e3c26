import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from lxml import etree
from pytest import approx

from dawbridge.formats.projects import read_project
from projects import dawproject, first_part, notes_of
from voices import RATE, noise

KNOB = """<Devices><BuiltinDevice deviceName="Knobs" deviceRole="audioFX"><Parameters>
<RealParameter id="k" name="Gain" unit="decibel" min="-24" max="24" value="0"/>
</Parameters></BuiltinDevice></Devices>"""
AUDIO = f'<Audio channels="1" sampleRate="{RATE}" duration="2"><File path="../take.wav"/></Audio>'


def points(target, *pairs, kind='interpolation="linear"', tag="Points"):
    body = "".join(f'<RealPoint time="{time}" value="{value}" {kind}/>' for time, value in pairs)
    return f"<{tag}><Target {target}/>{body}</{tag}>"


def test_clips_loop_and_borrow_under_a_changing_tempo(cli):
    notes = '<Notes id="n"><Note time="0" duration="1" key="60"/><Note time="3" duration="1" key="1"/></Notes>'
    clips = f"""<Clips><Clip time="2" duration="4" playStart="0" loopStart="0" loopEnd="2">{notes}</Clip>
    <Clip time="8" duration="0.5" reference="n"/><Clip time="9" duration="1" reference="n" enable="false"/></Clips>"""
    tempo = points("", (0, 120), (4, 60), kind="", tag="TempoAutomation")
    part = first_part(dawproject(clips + points('parameter="k"', (2, 0), (6, 8)), channel=KNOB, arrangement=tempo))
    assert notes_of(part) == [(1, 1.5, 60), (2, 3, 60), (6, 6.5, 60)]
    assert part.envelopes["Gain"].curve.at(np.array([1.5, 2, 3])) == approx([2, 4, 6])


def test_a_ramp_is_straight_over_beats(cli):
    tempo = read_project(dawproject("", arrangement=points("", (4, 60), (8, 120), tag="TempoAutomation"))).tempo
    assert tempo.clock.seconds([4, 8]) == approx([4, 4 + 4 * np.log(2)])


def test_a_controller_inside_a_clip_is_read(cli):
    wheel = points('expression="channelController" controller="1"', (0, 0), (2, 1))
    moves = first_part(
        dawproject(f'<Clips><Clip time="4" duration="2"><Lanes>{wheel}</Lanes></Clip></Clips>')
    ).controllers[1]
    assert np.interp([2, 2.5, 3], moves.times_s, moves.positions) == approx([0, 0.5, 1])


@pytest.mark.parametrize(("seconds", "status"), [(2, 0), (1.9, 1)])
def test_embedded_audio_is_rendered_unless_it_is_stretched_and_nothing_is_unpacked_beside_it(cli, seconds, status):
    soundfile.write("source.wav", noise(2), RATE, "FLOAT")
    warps = f"""<Warps contentTimeUnit="seconds">{AUDIO}
    <Warp time="0" contentTime="0"/><Warp time="4" contentTime="{seconds}"/></Warps>"""
    clips = f'<Clips><Clip time="8" duration="2" playStart="1" fadeInTime="-1">{warps}</Clip></Clips>'
    Path("in").mkdir()
    path = dawproject(
        clips + points('parameter="k"', (0, -20)),
        channel=KNOB,
        files={"../take.wav": "source.wav"},
        path="in/a.dawproject",
    )
    assert cli("render", path)[0] == status
    assert not Path("take.wav").exists()
    if not status:
        faded = noise(2)[: RATE * 3 // 2] * np.minimum(np.arange(RATE * 3 // 2) / (RATE / 2), 1)
        assert soundfile.read("renders/Lead.wav")[0] == approx(faded / 10, abs=1e-6)


@pytest.mark.parametrize("name", ["canon", "made here"])
def test_the_copy_is_valid_and_reads_back_the_same_apart_from_the_render(cli, data, name):
    soundfile.write("source.wav", noise(2), RATE, "FLOAT")
    source = data / "daw-files/dawproject/canon.dawproject"
    if name != "canon":
        clips = f'<Clips><Clip time="3" duration="4" contentTimeUnit="seconds">{AUDIO}</Clip></Clips>'
        source = dawproject(clips, name="&quot;A&quot; &lt;b&gt;&amp;'", files={"../take.wav": "source.wav"})
    before = json.loads(cli("inspect", source, "--json")[1])
    index = next(index for index, track in enumerate(before["tracks"]) if track["clips"])
    assert cli("render", source, "--set", f"session_track={index + 1}", "--set", "gain=-6")[0] == 0
    (copy,) = Path("renders").glob("*.dawproject")

    with zipfile.ZipFile(source) as old, zipfile.ZipFile(copy) as new:
        etree.XMLSchema(file=data / "daw-files/dawproject/Project.xsd").assertValid(etree.XML(new.read("project.xml")))
        assert all(old.read(member) == new.read(member) for member in old.namelist() if member != "project.xml")
        after = json.loads(cli("inspect", copy, "--json")[1])
        added, original = after["tracks"].pop(index + 1), before["tracks"][index]
        assert new.read(added["clips"][0]["files"][0]) == next(Path("renders").glob("*.wav")).read_bytes()
    assert added["name"] == f"{original['name']} (dawbridge)"
    assert [added["clips"][0][key] for key in ("start_s", "end_s")] == approx(
        [original["clips"][0][key] for key in ("start_s", "end_s")]
    )
    original["muted"] = True
    assert [track | {"number": 0} for track in after["tracks"]] == [track | {"number": 0} for track in before["tracks"]]
