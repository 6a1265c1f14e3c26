"""Print the quality figures of docs/measurements.md. Name sections to run only those."""

import sys

import numpy as np

import figures
import testdata


def shift() -> None:
    for names in (figures.SHIFTED, figures.SHIFTED_TOO):
        print(f"+300 cents on {', '.join(names)}")
        for label, shifter in {"dawbridge": figures.shift, **testdata.peers().ALL}.items():
            pesq, timbre_db = figures.shift_quality(shifter, names)
            print(f"  {label:12} round-trip PESQ {pesq:.2f}, timbre distance {timbre_db:.2f} dB")


def tune() -> None:
    errors = np.concatenate([figures.tuning_errors_cents(song) for song in testdata.SONGS])
    print(f"{len(errors)} notes: median error {np.median(errors):.1f} cents, {np.mean(errors <= 50):.0%} within 50")


def vibrato() -> None:
    for name in figures.HELD:
        print("{}: asked 50 cents at 5.5 Hz, got {:.1f} at {:.2f}".format(name, *figures.added_vibrato(name, 50, 5.5)))


def shout() -> None:
    for name in figures.HELD:
        for intensity in (0.5, 1):
            print(f"{name} at {intensity}: {figures.added_shout(name, intensity)}")


SECTIONS = {section.__name__: section for section in (shift, tune, vibrato, shout)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= SECTIONS.keys():
        sys.exit(f"usage: quality.py [{' | '.join(SECTIONS)}]...")
    for title in sys.argv[1:] or SECTIONS:
        print(f"\n== {title}")
        SECTIONS[title]()
