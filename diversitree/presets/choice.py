"""Named settings of the selector, and the choice of one for a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from diversitree.backends.ticks import size
from diversitree.errors import OptionError
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.presets.file import PresetFile
from diversitree.presets.likeness import features
from diversitree.settings import Setting, Settings

SHIPPED = Path(__file__).with_name("shipped.json")
DEFAULT = Settings().selector
PAPER = {
    "hhl": Setting(alpha=0.94, beta=0.06, s=0.8),
    "hll": Setting(alpha=0.95, beta=0.06, s=0.2),
    "llh": Setting(alpha=0.01, beta=0.99, s=0.05),
    "lhh": Setting(alpha=0.18, beta=0.8, s=0.7),
}
BUILT_IN = {"default": DEFAULT, **PAPER}


@dataclass(frozen=True)
class Choice:
    """The search's settings, the name they go by, and why they were taken."""

    name: str = "default"
    settings: Settings = field(default_factory=Settings)
    reason: str = ""
    hint: Mapping[str, float] = field(default_factory=dict)
    """The values, by name, on which the good solutions of like models agree."""
    quick: bool = False
    """Whether the settings are those of effort `quick` already."""


def choose(problem: Problem, options: Options) -> Choice:
    """The setting that `options` ask for on this model."""
    given = {name: value for name in ("alpha", "beta", "s") if (value := getattr(options, name)) is not None}
    if not given:
        return look_up(str(options.preset), problem, options.effort)
    base = look_up("default" if options.preset == "auto" else str(options.preset), problem, options.effort)
    alpha = given.get("alpha", min(base.settings.selector.alpha, 1 - given.get("beta", 0)))
    beta = given.get("beta", min(base.settings.selector.beta, 1 - alpha))
    reason = "set by hand" if len(given) == 3 else f"{', '.join(given)} set by hand, the rest from {base.name}"
    selector = replace(base.settings.selector, **given | {"alpha": alpha, "beta": beta})
    return replace(base, name="custom", settings=replace(base.settings, selector=selector), reason=reason)


def look_up(preset: str, problem: Problem, effort: str = "normal") -> Choice:
    """A preset by name, or the one that a presets file has for this model."""
    if preset.lower() in BUILT_IN:
        return Choice(preset.lower(), Settings(selector=BUILT_IN[preset.lower()]), "asked for by name")
    shipped = _shipped()
    if preset == "auto":
        if size(problem.matrix) > Settings().large_size or not problem.integer.any():
            return Choice(reason="no shipped preset is for a model like this")
        return match(shipped, problem, effort, unasked=True)
    # Each tuning may group the classes otherwise, so a class's name stands for its preset.
    preset_of = {known.name: known.preset for known in shipped.classes}
    if named := shipped.named(preset_of.get(preset, preset)):
        return Choice(preset, named.settings, "asked for by name")
    path = Path(preset).expanduser()
    if not path.suffix and not path.exists():
        listed = ", ".join(["auto", *BUILT_IN, *(known.name for known in shipped.classes)])
        raise OptionError(f"preset {preset!r} is neither a file nor one of {listed}")
    return match(PresetFile.read(path / "presets.json" if path.is_dir() else path), problem, effort)


@cache
def _shipped() -> PresetFile:
    return PresetFile.read(SHIPPED)


def match(presets: PresetFile, problem: Problem, effort: str, *, unasked: bool = False) -> Choice:
    """The preset of the class that the model belongs to. `unasked`, only what held on held-out models is taken."""
    if not presets.classes and len(presets.presets) == 1:
        return Choice(presets.presets[0].name, presets.presets[0].settings, "the only preset in the file")
    nearest = presets.nearest(features(problem))
    if nearest is None:
        return Choice("default", Settings(), "the model is unlike every tuned class")
    model_class, member, apart = nearest
    preset = presets.named(model_class.preset)
    assert preset is not None
    reason = f"class {model_class.name}" + f", being most like {member} (feature distance {apart:.2f})" * (not unasked)
    if effort == "quick" and model_class.trade_off and not unasked:
        settings = model_class.trade_off[0].settings
        return Choice(preset.name, settings, f"{reason}; the fast end of its trade-off", model_class.hint, quick=True)
    if unasked and preset.better and not preset.held_out:
        return Choice(reason=f"{reason}, whose preset is not tested on other models")
    if not preset.better and preset.settings == Settings():
        reason += "; the class keeps the default"
    return Choice(preset.name, preset.settings, reason, model_class.hint)
