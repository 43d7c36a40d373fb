"""Whether a candidate is published, and what may be said of it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from diversitree.presets import Gain, Preset
from tuning.aggregation.trimming import KINDS, Candidate
from tuning.aggregation.validation import Check, Pairs
from tuning.runs.cases import DEFAULT
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Ratio
from tuning.studies.space import described, in_words
from tuning.studies.statistics import gain, log_dbin_ratio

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


def decide(check: Check, name: str) -> Verdict:
    """A candidate is published if the whole interval of its gain lies beyond the default, within the goal's limit."""
    candidate = check.candidate
    goal = candidate.goal
    found = gains(check.held_out, check.training)
    about = {"name": name, "evidence": _evidence(check), "held_out": bool(check.held_out)}
    best = f"the best candidate ({described(candidate.settings)})"
    if not any(tuned.cases for tuned in candidate.classes):
        reason = "none of its models could be tuned on"
    elif candidate.settings == DEFAULT:
        reason = "no other settings did better"
    elif check.fault or not found:
        reason = f"{best} is refused: {check.fault}" if check.fault else f"{best} could not be tested in time"
    elif not goal.is_gain(*found):
        reason = f"{best} gave DBin {found[0]} and time {found[1]}: no proven gain, as it may be chance"
    elif check.breach:
        reason = f"{best} gave DBin {found[0]} and time {found[1]}: {check.breach}"
        if check.repeat_unfinished:
            reason += "; a larger time budget would let the test finish with another time to stop"
    else:
        total = goal.gain(Ratio(*(math.log(own.ratio) for own in found)))
        factors = _factors(candidate, total)
        reason = f"{math.exp(total):.2f}× {goal.words}: {_causes(candidate, factors)}"
        if not check.held_out:
            reason += "; that is on the models it was tuned on, and nothing is known of others"
        over_hhl = gains(*_over_yardstick(check))
        measured = {
            "gain_over_default": found[0],
            "work_over_default": found[1],
            "gain_over_hhl": over_hhl and over_hhl[0],
            "factors": factors,
        }
        return Verdict(check, Preset.holding(candidate.settings, better=True, reason=reason, **about, **measured))
    return Verdict(check, Preset.holding(DEFAULT, reason=f"keeps the default: {reason}", **about))


def overall(verdicts: list[Verdict]) -> dict[str, Any]:
    """What is published, on all the held-out models that were tested."""
    pairs, training, hhl = Pairs(), Pairs(), Pairs()
    for verdict in verdicts:
        training |= verdict.check.training if verdict.preset.better and verdict.check.held_out else {}
        for case, (ours, usual) in verdict.check.held_out.items():
            pairs[case] = (ours if verdict.preset.better else usual, usual)
            hhl |= {case: (pairs[case][0], verdict.check.yardstick[case])} if case in verdict.check.yardstick else {}
    if not (found := gains(pairs, training)):
        return {}
    named = {"gain_over_default": found[0], "work_over_default": found[1]}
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


def _over_yardstick(check: Check) -> Iterator[Pairs]:
    for pairs in (check.held_out, check.training):
        yield {case: (ours, check.yardstick[case]) for case, (ours, _) in pairs.items() if case in check.yardstick}


def _factors(candidate: Candidate, total: float) -> dict[str, float]:
    """The test's gain, shared out by what each kind of change was worth in training. The largest comes first."""
    effects = candidate.effects
    worth = sum(effects.values())
    kinds = sorted(effects, key=effects.__getitem__, reverse=True) if worth else []
    return {kind: round(math.exp(total * effects[kind] / worth), 3) for kind in kinds}


def _causes(candidate: Candidate, factors: dict[str, float]) -> str:
    if not factors:
        return described(candidate.settings)
    causes = []
    idle = []
    for kind, factor in factors.items():
        changes = in_words(candidate.settings, KINDS.get(kind, ()))
        if round(factor, 2) > 1:
            causes.append(f"{kind} {factor:.2f}×" + f" ({', '.join(changes)})" * bool(changes))
        else:
            idle += changes
    return ", ".join(causes) + f"; with no gain measured alone: {', '.join(idle)}" * bool(idle)


def _evidence(check: Check) -> str:
    held_out, training = check.held_out, check.training
    if not held_out:
        return f"{NONE_HELD_OUT}: {len(training)} paired runs on {_models(training, '')}" if training else "none"
    spread = f", whose spread {_models(training, 'training ')} helped to estimate" if training else ""
    return f"{len(held_out)} paired runs on {_models(held_out, 'held-out ')}, fresh seeds; interval over models{spread}"


def _models(pairs: Pairs, kind: str) -> str:
    models = len({case.instance for case in pairs})
    return f"{models} {kind}model{'s' * (models > 1)}"
