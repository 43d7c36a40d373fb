"""Whether a candidate is published, and what may be said of it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from diversitree.presets import Gain, Preset
from tuning.aggregation.candidates import Candidate
from tuning.aggregation.validation import Check, Pairs
from tuning.runs.cases import DEFAULT
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Diversity, Ratio, Speed
from tuning.studies.statistics import gain, log_dbin_ratio, never_above_one

NONE_HELD_OUT = "fresh seeds only, too few models to hold out"


@dataclass(frozen=True)
class Verdict:
    """What was published for a group, and on what evidence."""

    check: Check
    preset: Preset


def name_of(classes: Iterable[TunedClass], of_all: int) -> str:
    """A preset is named after its classes, the largest first."""
    first, *others = (tuned.name for tuned in sorted(classes, key=lambda tuned: (-len(tuned.members), tuned.name)))
    if len(others) < 2:
        return " and ".join([first, *others])
    return "all classes" if len(others) + 1 == of_all else f"{first} and similar classes"


def gains(held_out: Pairs, training: Pairs) -> tuple[Gain, Gain] | None:
    """In DBin and in time. With no held-out model, the intervals are over seeds."""
    own, others = (_units(held_out), _units(training)) if held_out else (_units(training, by_seed=True), [])
    dbin, time = (gain(enumerate(x[at] for x in own), enumerate(x[at] for x in others)) for at in (0, 1))
    return (dbin, time) if dbin and time else None


def first_proved(checks: list[Check], name: str) -> Verdict:
    """If none is, why the first is not."""
    verdicts = [decide(check, name) for check in checks]
    return next((verdict for verdict in verdicts if verdict.preset.better), verdicts[0])


def decide(check: Check, name: str) -> Verdict:
    """A candidate is published if the whole interval of its gain lies beyond the default, within the goal's limit."""
    candidate, found = check.candidate, gains(check.held_out, check.training)
    goal, kept = candidate.goal, "keeps the default: "
    if found and candidate.nested and -math.log(found[1].ratio) > goal.negligible:
        found = found[0], never_above_one(found[1])
    about = {"name": name, "evidence": _evidence(check), "held_out": bool(check.held_out)}
    best = f"{kept}the best candidate ({', '.join(_changes(candidate, sized=False))})"
    if not any(tuned.cases for tuned in candidate.classes):
        reason = f"{kept}none of its models could be tuned on"
    elif candidate.settings == DEFAULT:
        reason = f"{kept}no other settings did better"
    elif check.fault or not found:
        reason = f"{best} is refused: {check.fault}" if check.fault else f"{best} could not be tested in time"
    elif not goal.is_gain(*found):
        reason = f"{best} gave DBin {found[0]} and time {found[1]}, no proven gain"
    elif breach := goal.breach(check.ratio()):
        reason = f"{best} gave DBin {found[0]} and time {found[1]}: {breach} over all the models that it ran on"
    else:
        ratio = Ratio(*(math.log(own.ratio) for own in found))
        reason = f"{goal.said(ratio)}: {', '.join(_changes(candidate, sized=True))}"
        reason += "" if check.held_out else "; that is on the models it was tuned on, and nothing is known of others"
        over_hhl = gains(*_over_hhl(check))
        measured = {
            "gain_over_default": found[0],
            "work_over_default": found[1],
            "gain_over_hhl": over_hhl and over_hhl[0],
        }
        return Verdict(check, Preset.holding(candidate.settings, better=True, reason=reason, **about, **measured))
    return Verdict(check, Preset.holding(DEFAULT, reason=reason, **about))


def overall(verdicts: list[Verdict]) -> dict[str, Any]:
    """What is published, on all the held-out models that were tested."""
    pairs, hhl = Pairs(), Pairs()
    for verdict in verdicts:
        for case, (ours, usual) in verdict.check.held_out.items():
            pairs[case] = (ours if verdict.preset.better else usual, usual)
            hhl |= {case: (pairs[case][0], verdict.check.hhl[case])} if case in verdict.check.hhl else {}
    if not (found := gains(pairs, {})):
        return {}
    nested = all(verdict.check.candidate.nested for verdict in verdicts if verdict.preset.better)
    named = {"gain_over_default": found[0], "work_over_default": never_above_one(found[1]) if nested else found[1]}
    named |= {"gain_over_hhl": over_hhl[0]} if (over_hhl := gains(hhl, {})) else {}
    return {"models": len(_units(pairs))} | {name: own.model_dump() for name, own in named.items()}


def _units(pairs: Pairs, *, by_seed: bool = False) -> list[Ratio]:
    """A unit's DBin is its mean over its runs, so that one empty set does not outweigh all the others."""
    units: dict[Hashable, list[Any]] = defaultdict(list)
    for case, pair in pairs.items():
        units[case.instance, case.seed * by_seed].append(pair)
    return [
        Ratio(
            log_dbin_ratio(fmean(ours.dbin for ours, _ in own), fmean(usual.dbin for _, usual in own)),
            fmean(math.log(ours.seconds / usual.seconds) for ours, usual in own),
        )
        for own in units.values()
    ]


def _over_hhl(check: Check) -> Iterator[Pairs]:
    for pairs in (check.held_out, check.training):
        yield {case: (ours, check.hhl[case]) for case, (ours, _) in pairs.items() if case in check.hhl}


def _changes(candidate: Candidate, *, sized: bool) -> list[str]:
    """Those that matter most come first."""
    effects, patience, curve = dict(candidate.effects), candidate.settings.patience, candidate.curve
    if patience != 1:
        ends = [curve[own] for own in (patience, 1) if own in curve]
        change = Ratio(ends[0].dbin - ends[1].dbin, ends[0].time - ends[1].time) if len(ends) == 2 else None
        effects.setdefault(f"patience {patience:g}", change)
    for_time = isinstance(candidate.goal, Speed)

    def size(effect: Ratio | None) -> float:
        return -math.inf if effect is None else -effect.time if for_time else effect.dbin

    def said(effect: Ratio | None) -> str:
        if effect is None or not sized:
            return ""
        in_time = effect.time < -0.03 if for_time else effect.dbin < 0.003 and effect.time < 0
        return f" ({(Speed() if in_time else Diversity()).said(effect, briefly=in_time == for_time)})"

    return [words + said(effects[words]) for words in sorted(effects, key=lambda words: -size(effects[words]))]


def _evidence(check: Check) -> str:
    held_out, training = check.held_out, check.training
    if not held_out:
        return f"{NONE_HELD_OUT}: {len(training)} paired runs on {_models(training, '')}" if training else "none"
    spread = f", their spread taken with {_models(training, 'training ')}" if training else ""
    return f"{len(held_out)} paired runs on {_models(held_out, 'held-out ')}, fresh seeds; interval over models{spread}"


def _models(pairs: Pairs, kind: str) -> str:
    models = len({case.instance for case in pairs})
    return f"{models} {kind}model{'s' * (models > 1)}"
