"""From `--instances` to models that are read, classed, and split into training and held-out."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from diversitree import ModelError, OptionError
from diversitree.options import Options
from diversitree.presets import features, structure
from diversitree.steps import Prepared, Problem, load, prepare, ready, split_name
from diversitree.support import COMPRESSED, Clock, cpu_seconds
from tuning.config import NAMED_SETS, RunConfig
from tuning.folder import recorded_splits
from tuning.instances import miplib
from tuning.instances.demo import write_demo

SPLIT_FROM = 6
"""A class with fewer models than this holds none out."""
ENOUGH_HELD_OUT = 4
"""Fewer models than this say too little of their own spread. A class holds out as many if that leaves `SPLIT_FROM`."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A model that could be read."""

    name: str
    model: Prepared
    features: dict[str, float]
    label: str | None
    """The class that the user's folders put it in."""
    split: str | None
    """`train` or `test`; None until it is split."""
    reading_seconds: float = 0.0
    """The CPU time from its file to a model that can be searched."""
    best_known: float | None = None
    """MIPLIB's objective for it."""
    is_new: bool = False
    """Whether it has come since the last job in this folder."""

    @property
    def problem(self) -> Problem:
        """The model as it was written."""
        return self.model.original

    @property
    def class_name(self) -> str:
        """Its label, or else its structure."""
        return self.label or structure(self.features)


@dataclass(frozen=True)
class _File:
    name: str
    path: Path
    label: str | None = None
    split: str | None = None
    best_known: float | None = None


def gather(
    config: RunConfig, out: Path, say: Callable[[str], None] = lambda _: None
) -> tuple[list[Instance], dict[str, str]]:
    """The instances, and the reason for each that is skipped."""
    skipped: dict[str, str] = {}
    files = _distinctly_named([file for spec in config.instances for file in _files(spec, config, out, skipped, say)])
    if unknown := set(config.only) - {file.name for file in files} - skipped.keys():
        raise OptionError(f"only: there is no instance {min(unknown)!r}")
    instances: dict[str, Instance] = {}
    options = Options(gap=max(config.gap), vars=tuple(config.vars), time_limit=config.limit)
    for file in files:
        if config.only and file.name not in config.only:
            continue
        try:
            started = cpu_seconds()
            problem = load(file.path)
            model = ready(prepare(problem, options), (), options, Clock(config.limit or config.optimum_seconds))
        except (ModelError, OptionError) as error:
            if isinstance(error, OptionError) and not str(error).startswith("--vars"):
                raise
            skipped[file.name] = str(error).removeprefix(f"{file.path}: ")
            continue
        seconds = cpu_seconds() - started
        instance = Instance(file.name, model, features(problem), file.label, file.split, seconds, file.best_known)
        if (first := instances.setdefault(problem.digest, instance)) is not instance:
            skipped[file.name] = f"it is the same model as {first.name}"
    if not instances:
        raise nothing_usable(skipped)
    return _split(list(instances.values()), config.seed, recorded_splits(out)), skipped


def nothing_usable(skipped: dict[str, str]) -> ModelError:
    """The error for when every instance is skipped."""
    causes = "; ".join(f"{name}: {cause}" for name, cause in list(skipped.items())[:3])
    return ModelError(f"no usable model is left. {causes}" + f"; and {len(skipped) - 3} more" * (len(skipped) > 3))


def _files(
    spec: str, config: RunConfig, out: Path, skipped: dict[str, str], say: Callable[[str], None]
) -> Iterator[_File]:
    path = Path(spec).expanduser()
    if spec in ("miplib", "miplib-paper"):
        yield from _miplib(spec, config, skipped, say)
    elif spec == "demo":
        write_demo(out / "models")
        yield from _walk(out / "models", None)
    elif path.is_dir():
        found = list(_walk(path, out))
        if not found:
            raise ModelError(f"{spec}: the folder holds no model files")
        yield from found
    elif not path.exists() and not path.suffix:
        raise OptionError(f"{spec}: no such file or folder, nor one of {', '.join(NAMED_SETS)}")
    else:
        yield _File(split_name(path)[0], path)


def _miplib(spec: str, config: RunConfig, skipped: dict[str, str], say: Callable[[str], None]) -> Iterator[_File]:
    library = miplib.Library(config.data_dir, say)
    wanted = [entry for entry in miplib.table() if spec == "miplib" or entry.set == "paper"]
    wanted = [entry for entry in wanted if entry.split != "example" and entry.name in (config.only or [entry.name])]
    for entry in wanted:
        try:
            yield _File(entry.name, library.path(entry), split=entry.split, best_known=entry.optimum)
        except ModelError as error:
            skipped[entry.name] = str(error)
    if wanted and all(entry.name in skipped for entry in wanted):
        raise miplib.no_files(skipped[wanted[0].name])


def _walk(folder: Path, out: Path | None) -> Iterator[_File]:
    """Files with a model's extension, or none. The first sub-folder names the class."""
    own_output = out.resolve() if out and not folder.resolve().is_relative_to(out.resolve()) else None
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        hidden = any(part.startswith((".", "__")) for part in parts)
        if path.is_dir() or hidden or (own_output and path.resolve().is_relative_to(own_output)):
            continue
        name, kind = split_name(path)
        if kind or not (path.with_suffix("") if path.suffix.lower() in COMPRESSED else path).suffix:
            yield _File(name, path, parts[0] if len(parts) > 1 else None)


def _distinctly_named(files: list[_File]) -> list[_File]:
    files = list({file.path.absolute(): file for file in files}.values())
    for parts in range(1, max((len(file.path.parts) for file in files), default=0) + 1):
        times = Counter(file.name for file in files)
        files = [replace(f, name="/".join(f.path.parts[-parts:])) if times[f.name] > 1 else f for f in files]
    return files


def _split(instances: list[Instance], seed: int, recorded: Mapping[str, str]) -> list[Instance]:
    """Hold out a seeded third of each class, unless the set has its own split or the folder records one.

    Models that join a class later are there to be learnt from, unless it holds out too few.
    """
    classes = defaultdict(list)
    splits: dict[Instance, str | None] = {}
    for instance in instances:
        classes[instance.class_name].append(instance)
        splits[instance] = instance.split or recorded.get(instance.problem.digest) or recorded.get(instance.name)
    for members in classes.values():
        new = [member for member in members if splits[member] is None]
        wanted = 0
        if len(members) >= SPLIT_FROM:
            least = ENOUGH_HELD_OUT if len(members) >= SPLIT_FROM + ENOUGH_HELD_OUT else 2
            wanted = max(len(new) // 3, least - sum(splits[member] == "test" for member in members))
        for rank, place in enumerate(np.random.default_rng(seed).permutation(len(new))):
            splits[new[place]] = "test" if rank < wanted else "train"
    return [
        replace(instance, split=split, is_new=bool(recorded) and instance.problem.digest not in recorded)
        for instance, split in splits.items()
    ]
