"""Named settings, their file, and the choice of one for a model. A door for `cluster` and `tuning`."""

from diversitree.presets.choice import BUILT_IN, DEFAULT, PAPER, SHIPPED, Choice, choose, hastened, look_up
from diversitree.presets.file import Gain, ModelClass, Preset, PresetFile, TeamMember, TradeOff
from diversitree.presets.likeness import features, structure
from diversitree.presets.memory import Memory, as_rows, as_text

__all__ = [
    "BUILT_IN",
    "DEFAULT",
    "PAPER",
    "SHIPPED",
    "Choice",
    "Gain",
    "Memory",
    "ModelClass",
    "Preset",
    "PresetFile",
    "TeamMember",
    "TradeOff",
    "as_rows",
    "as_text",
    "choose",
    "features",
    "hastened",
    "look_up",
    "structure",
]
