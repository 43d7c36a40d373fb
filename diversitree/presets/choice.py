"""Named settings of the selector, and the choice of one for a model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from diversitree.backends.ticks import size
from diversitree.errors import OptionError
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.presets.file import Match, Preset, PresetFile, TradeOff
from diversitree.presets.likeness import Features, features
from diversitree.presets.memory import Memory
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
    memory: Memory | None = None
    others: tuple[Settings, ...] = ()
    """The rest of the team: for the second worker, the third, and so on."""


def choose(problem: Problem, options: Options) -> Choice:
    """The team that `options` ask for on this model."""
    given = {name: value for name in ("alpha", "beta", "s") if (value := getattr(options, name)) is not None}
    if not given:
        return look_up(str(options.preset), problem, options.effort)
    base = look_up("default" if options.preset == "auto" else str(options.preset), problem, options.effort)
    alpha = given.get("alpha", min(base.settings.selector.alpha, 1 - given.get("beta", 0)))
    beta = given.get("beta", min(base.settings.selector.beta, 1 - alpha))
    reason = "set by hand" if len(given) == 3 else f"{', '.join(given)} set by hand, the rest from {base.name}"
    selector = replace(base.settings.selector, **given | {"alpha": alpha, "beta": beta})
    first, *others = (replace(member, selector=selector) for member in (base.settings, *base.others))
    return Choice("custom", first, reason, base.memory, tuple(others))


def look_up(preset: str, problem: Problem, effort: str = "normal") -> Choice:
    """A preset by name, or the one that a presets file has for this model. What it lacks is the shipped default's."""
    found = features(problem)
    usual = _shipped().nearest(found)
    assert usual is not None
    if preset == "auto":
        choice, trade_off = _from_shipped(usual, problem), list[TradeOff]()
    else:
        choice, trade_off = _asked_for(preset, found)
    # Further workers bring other solvers, and leave the search as it was asked for.
    spare = _shipped().preset_of(usual.model_class).team[len(choice.others) :]
    others = (*choice.others, *(choice.settings.with_proof_of(member.settings) for member in spare))
    if effort != "quick" or problem.pure_lp:
        return replace(choice, others=others)
    if trade_off:
        # Classes that are no family share a trade-off, which was measured after the default's proof.
        fast = trade_off[0].settings.with_proof_of(choice.settings)
        choice = replace(choice, reason=f"{choice.reason}; the fast end of its trade-off")
    else:
        fast = hastened(choice.settings, problem)
    return replace(choice, settings=fast, others=tuple(fast.with_proof_of(member) for member in others))


def hastened(settings: Settings, problem: Problem) -> Settings:
    """What effort `quick` makes of settings with no trade-off of their own: they take the shipped one's fast end."""
    if problem.pure_lp:
        return settings
    shipped = next(own.trade_off for own in _shipped().classes if own.trade_off)
    fast = settings.changed(shipped[0].search)
    if size(problem.matrix) > fast.large_size or not problem.linear:
        # Its few subsolvers were chosen on models that are small and linear.
        return replace(fast, lineup=settings.lineup)
    return fast


@cache
def _shipped() -> PresetFile:
    return PresetFile.read(SHIPPED)


def _from_shipped(match: Match, problem: Problem) -> Choice:
    """Its first member is taken only for models like those that it held on."""
    if not problem.integer.any():
        return Choice(reason="no shipped preset is for a model without integers")
    preset = _shipped().preset_of(match.model_class)
    choice = _choice_of(preset, f"class {match.model_class.name}")
    if preset.better and not (preset.held_out and match.belongs):
        reason = f"{choice.reason}, whose preset is not tested on models like this"
        return replace(choice, name="default", settings=Settings(), reason=reason)
    return choice


def _asked_for(name: str, found: Features) -> tuple[Choice, list[TradeOff]]:
    if name.lower() in BUILT_IN:
        return Choice(name.lower(), Settings(selector=BUILT_IN[name.lower()]), "asked for by name"), []
    shipped = _shipped()
    if named := shipped.named(name):
        return _choice_of(named, "asked for by name"), []
    path = Path(name).expanduser()
    if not path.suffix and not path.exists():
        listed = ", ".join(["auto", *BUILT_IN, *(known.name for known in shipped.presets)])
        raise OptionError(f"preset {name!r} is neither a file nor one of {listed}")
    presets = PresetFile.read(path / "presets.json" if path.is_dir() else path)
    if not presets.classes and len(presets.presets) == 1:
        return _choice_of(presets.presets[0], "the only preset in the file"), []
    match = presets.nearest(found)
    if match is None or not match.belongs:
        return Choice(reason="the model is unlike every tuned class"), []
    model_class = match.model_class
    preset = presets.preset_of(model_class)
    reason = f"class {model_class.name}, being most like {match.member} (feature distance {match.apart:.2f})"
    if not preset.better and preset.settings == Settings():
        reason += "; the class keeps the default"
    return replace(_choice_of(preset, reason), memory=model_class.memory), model_class.trade_off


def _choice_of(preset: Preset, reason: str) -> Choice:
    return Choice(preset.name, preset.settings, reason, others=tuple(member.settings for member in preset.team))
