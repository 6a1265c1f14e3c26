import base64
import io
import json
from html.parser import HTMLParser
from pathlib import Path

import soundfile
from pytest import approx

from listening import level_db
from voices import RATE, vowel

NAME = "<script>alert(1)</script> $x^$"


def test_the_page_is_self_contained_keeps_text_as_text_and_agrees_with_the_summary(cli):
    soundfile.write("a.wav", vowel(), RATE)
    Path("job.toml").write_text(
        f'[[track]]\nname = "{NAME}"\nstem = "a.wav"\nlanes.gain = 20\n[[track]]\nstem = "<b>.wav"'
    )
    assert cli("render", "job.toml", "--report")[0] == 1
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, keys: tags.append((tag, dict(keys))), texts.append
    parser.feed(Path("renders/report.html").read_text("utf-8"))
    assert not {"script", "b", "link"} & {tag for tag, _ in tags}
    sources = [keys["src"].split(",") for _, keys in tags if "src" in keys]
    assert [kind for kind, _ in sources] == [*["data:audio/mpeg;base64"] * 2, "data:image/webp;base64"]
    before, after = (soundfile.read(io.BytesIO(base64.b64decode(content)))[0] for _, content in sources[:2])
    assert level_db(before) == approx(level_db(vowel()), abs=0.5)
    assert level_db(after) > level_db(before) + 10

    tracks = {track["status"]: track for track in json.loads(Path("renders/summary.json").read_text())["tracks"]}
    done, failed = tracks["rendered"], tracks["failed"]
    assert (done["name"], done["duration_s"], Path(done["output"]).exists()) == (NAME, 2, True)
    assert {NAME, f"{done['integrated_lufs']:.1f} LUFS", *done["warnings"], failed["error"]} <= set(
        map(str.strip, texts)
    )
