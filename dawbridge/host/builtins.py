"""pedalboard's own effects: which there are, what they take, and how one is set up."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pedalboard

from dawbridge.errors import DawbridgeError
from dawbridge.formats.files import open_input
from renderers.curve import Curve

Takes: TypeAlias = Literal["number", "path"] | Mapping[str, Any]  # a mapping holds the choices, by name

_NOT_EFFECTS = (pedalboard.PluginContainer, pedalboard.ExternalPlugin)
_ABSTRACT = (pedalboard.Plugin, pedalboard.IIRFilter)


@dataclass(frozen=True)
class Effect:
    type: str
    curves: Mapping[str, Curve]
    options: Mapping[str, Any]
    label: str  # for messages


@cache
def builtin_types() -> dict[str, Any]:
    return {
        name: kind
        for name, kind in sorted(vars(pedalboard).items())
        if inspect.isclass(kind)
        and issubclass(kind, pedalboard.Plugin)
        and not issubclass(kind, _NOT_EFFECTS)
        and kind not in _ABSTRACT
    }


def builtin_parameters(name: str) -> dict[str, Takes]:
    """The constructors are compiled, so their signatures are to be had only from their docstrings."""
    parameters: dict[str, Takes] = {}
    signature = builtin_types()[name].__init__.__doc__.split("\n")[0]
    for parameter, annotation in re.findall(r", (\w+): ([^=]+?)(?= =|, \w+: |\) ->)", signature):
        if enum := re.fullmatch(r"pedalboard_native\.(\w+)\.(\w+)", annotation):
            parameters[parameter] = getattr(getattr(pedalboard, enum[1]), enum[2]).__members__
        elif annotation == "bool":
            parameters[parameter] = {"true": True, "false": False}
        elif parameter.endswith("filename"):
            parameters[parameter] = "path"
        elif not re.search("Optional|None", annotation):
            parameters[parameter] = "number"
    return parameters


def create_plugin(effect: Effect, rate: int) -> Any:
    """The plugin at its first values, once it has accepted the extremes of every curve."""
    options = dict(effect.options)
    for name, option in options.items():
        if isinstance(option, Path):
            open_input(option).close()
            options[name] = str(option)
    try:
        plugin = builtin_types()[effect.type](**options)
    except (ValueError, RuntimeError) as error:
        raise DawbridgeError(f"{effect.label}: {str(error).rstrip('.')}. Check its settings.") from None
    for name, curve in effect.curves.items():
        for index in (curve.values.argmin(), curve.values.argmax(), 0):
            value = float(curve.values[index])
            try:
                # pedalboard's filters blow up on these without complaint.
                if re.search("(frequency|cutoff)_hz", name) and not 0 < value < rate / 2:
                    raise ValueError(f"Keep it between 0 and {rate / 2:g} Hz, half the stem's sample rate.")
                setattr(plugin, name, value)
            except (ValueError, RuntimeError) as error:
                when = f" at {curve.times_s[index]:g} s" if len(curve.values) > 1 else ""
                raise DawbridgeError(f"{effect.label}, {name}: {value:g}{when} is out of range. {error}") from None
    return plugin
