"""An effect as a job writes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dawbridge.host.builtins import Effect, builtin_parameters, builtin_types
from dawbridge.job import values
from dawbridge.job.automation import Automation, parse_automation
from dawbridge.job.values import Place
from dawbridge.session import Part


@dataclass(frozen=True)
class EffectSettings:
    type: str
    automation: Mapping[str, Automation]
    options: Mapping[str, Any]  # what is not a number
    place: Place

    def resolve(self, part: Part | None, *, start_s: float) -> Effect:
        curves = {name: automation.curve(part).delayed(-start_s) for name, automation in self.automation.items()}
        return Effect(self.type, curves, self.options, self.place.label)


def parse_effects(value: Any, place: Place) -> tuple[EffectSettings, ...]:
    return tuple(_effect(item, place / f"number {n}") for n, item in enumerate(values.tables(value, place), 1))


def _effect(value: Any, place: Place) -> EffectSettings:
    keys = values.table(value, place)
    if "type" not in keys:
        raise place.error('say which effect it is, as in type = "Reverb".')
    kind = values.choice(keys.pop("type"), place / "type", builtin_types())
    place, parameters = place / kind, builtin_parameters(kind)
    automation: dict[str, Automation] = {}
    options: dict[str, Any] = {}
    for name, item in values.table(keys, place, parameters, of="parameter").items():
        takes = parameters[name]
        if takes == "number":
            automation[name] = parse_automation(name, item, place / name)
        elif takes == "path":
            options[name] = values.path(item, place / name)
        elif isinstance(takes, Mapping):
            options[name] = takes[
                values.choice(str(item).lower() if isinstance(item, bool) else item, place / name, takes)
            ]
    for name in parameters.keys() - options.keys():
        if parameters[name] == "path":
            raise place.error(f'it needs a file, as in {name} = "hall.wav".')
    return EffectSettings(kind, automation, options, place)
