"""Stream audio through effects, in sync and with their tails.

Each effect runs on its own, so that one's latency cannot move the automation of the next.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from pedalboard.io import AudioFile

from dawbridge.errors import DawbridgeError, Warn
from dawbridge.host.builtins import Effect, create_plugin
from renderers.units import Floats, to_gain

BLOCK = 1 << 14  # every block has this length: a longer one than before would clear a plugin's state
AUTOMATION_STEP = 64
RINGING = frozenset({"Chorus", "Convolution", "Delay", "Reverb"})
QUIET_DB = -90
QUIET_S = 0.5
LONGEST_TAIL_S = 30.0
LONGEST_LATENCY_S = 10.0


def apply_effects(blocks: Iterable[Floats], effects: Sequence[Effect], *, rate: int, warn: Warn) -> Iterable[Floats]:
    """Blocks are shaped (channels, length), and may be of any length."""
    for effect in effects:
        running = _Running(effect, rate)
        # PitchShift gives only silence when it is streamed.
        blocks = running.at_once(blocks) if effect.type == "PitchShift" else running.stream(blocks, warn)
    return blocks


class _Running:
    def __init__(self, effect: Effect, rate: int) -> None:
        self.effect, self.rate = effect, rate
        self.plugin: Any = create_plugin(effect, rate)
        self.moving = {name: curve for name, curve in effect.curves.items() if np.ptp(curve.values)}
        self.fed = self.given = 0
        if effect.type == "PitchShift" and self.moving:
            raise DawbridgeError(f"{effect.label}: it cannot be automated. Use the lane pitch instead.")

    def at_once(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        if parts := [block for block in blocks if block.size]:
            whole = np.hstack(parts)
            yield self._process(_padded(whole, max(whole.shape[1], BLOCK)), reset=True)[:, : whole.shape[1]]

    def stream(self, blocks: Iterable[Floats], warn: Warn) -> Iterator[Floats]:
        waiting = None
        for block in blocks:
            waiting = block if waiting is None else np.hstack([waiting, block])
            while waiting.shape[1] >= BLOCK:
                yield self._feed(waiting[:, :BLOCK])
                waiting = waiting[:, BLOCK:]
        if waiting is not None and self.fed + waiting.shape[1]:
            yield self._finish(waiting, warn)

    def _finish(self, last: Floats, warn: Warn) -> Floats:
        """The last of the audio, what the effect's latency held back, and its tail."""
        owed = self.fed + last.shape[1] - self.given
        silence = np.zeros((len(last), BLOCK), np.float32)
        rings = self.effect.type in RINGING
        patience = round(self._longest_gap_s() * self.rate) if rings else 0
        limit = owed + round((LONGEST_TAIL_S if rings else 0) * self.rate)
        parts: list[Floats] = []
        made, keep = 0, owed
        for _ in range(2 + round(limit + patience + LONGEST_LATENCY_S * self.rate) // BLOCK):
            parts.append(self._feed(silence if parts else _padded(last, BLOCK)))
            audible = np.flatnonzero(np.abs(parts[-1]).max(axis=0) > to_gain(QUIET_DB))
            if rings and len(audible):
                keep = max(keep, made + int(audible[-1]) + 1)
            made += parts[-1].shape[1]
            if made >= keep + patience or keep > limit:
                break
        ending = _padded(np.hstack(parts), min(keep, limit))
        if keep > limit:
            warn(f"{self.effect.label}: it still rings after {LONGEST_TAIL_S:g} s, so its tail is faded out there.")
            ending[:, -self.rate :] *= np.linspace(1, 0, self.rate)
        return ending

    def _longest_gap_s(self) -> float:
        """How long the effect may be quiet and then sound again."""
        if self.effect.type == "Convolution":
            with AudioFile(self.plugin.impulse_response_filename) as response:
                return QUIET_S + min(response.duration, LONGEST_TAIL_S)
        return QUIET_S + getattr(self.plugin, "delay_seconds", 0.0)

    def _feed(self, block: Floats) -> Floats:
        if not self.moving:
            result = self._process(block)
        else:
            starts = np.arange(0, BLOCK, AUTOMATION_STEP)
            times_s = (self.fed + starts + AUTOMATION_STEP / 2) / self.rate
            settings = {name: curve.at(times_s).tolist() for name, curve in self.moving.items()}
            parts = []
            for step, start in enumerate(starts.tolist()):
                for name, values in settings.items():
                    setattr(self.plugin, name, values[step])
                parts.append(self._process(block[:, start : start + AUTOMATION_STEP]))
            result = np.hstack(parts)
        if not np.isfinite(result).all():
            raise DawbridgeError(
                f"{self.effect.label}: it blew up near {self.fed / self.rate:.1f} s. Use less extreme settings."
            )
        self.fed, self.given = self.fed + BLOCK, self.given + result.shape[1]
        return result

    def _process(self, block: Floats, *, reset: bool = False) -> Floats:
        try:
            return self.plugin.process(np.ascontiguousarray(block), self.rate, BLOCK, reset).reshape(len(block), -1)
        except (ValueError, RuntimeError) as error:
            raise DawbridgeError(f"{self.effect.label}: {str(error).rstrip('.')}. Change it or remove it.") from None


def _padded(block: Floats, length: int) -> Floats:
    return np.pad(block[:, :length], ((0, 0), (0, max(length - block.shape[1], 0))))
