"""Make the demo's spoken line, and its labels, with the Flite speech synthesizer (Debian's package flite).

The results are committed, so this is needed only to change them.
"""

import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import soundfile

from dawbridge.formats.labels import encode_textgrid
from dawbridge.lyrics.labelled import as_tiers
from dawbridge.lyrics.phones import ARPABET
from renderers.sing.syllables import Phone, syllabify

TEXT = "Carry my voice over the water."
SYLLABLES = {"car": 1, "ry": 1, "my": 1, "voice": 1, "o": 1, "ver": 1, "the": 1, "wa": 2, "ter": 1}  # and their notes
DEMO = Path(__file__).resolve().parents[1] / "dawbridge" / "demo"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = ["flite", "-voice", "slt", "--setf", "duration_stretch=1.3", "-psdur", "-t", TEXT, "-o", "line.wav"]
        segments = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout.split()
        samples, rate = soundfile.read(Path(folder) / "line.wav")
    soundfile.write(DEMO / "spoken.flac", samples, rate)

    start_s, phones = 0.0, []
    for symbol, end in (segment.split(":") for segment in segments):
        if symbol != "pau":
            phones.append(Phone(start_s, float(end), symbol, ARPABET[symbol]))
        start_s = float(end)
    starts_s = [phone.start_s for phone in phones if phone.symbol == "ow"]  # or "over" would take the s of "voice"
    syllables = [
        replace(syllable, text=text, notes=notes)
        for syllable, (text, notes) in zip(syllabify(phones, starts_s), SYLLABLES.items(), strict=True)
    ]
    (DEMO / "spoken.TextGrid").write_bytes(encode_textgrid(as_tiers(syllables), len(samples) / rate))


if __name__ == "__main__":
    main()
