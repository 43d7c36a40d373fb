"""Named settings, their file, and the choice of one for a model. A door for `cluster` and `tuning`."""

from diversitree.presets.choice import BUILT_IN, DEFAULT, PAPER, SHIPPED, Choice, choose, look_up
from diversitree.presets.file import Gain, ModelClass, Preset, PresetFile, TradeOff
from diversitree.presets.likeness import features, structure

__all__ = [
    "BUILT_IN",
    "DEFAULT",
    "PAPER",
    "SHIPPED",
    "Choice",
    "Gain",
    "ModelClass",
    "Preset",
    "PresetFile",
    "TradeOff",
    "choose",
    "features",
    "look_up",
    "structure",
]
