"""The settings of a tuning run or a comparison, from a TOML file, flags or keywords."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from diversitree import OptionError
from diversitree.options import Options
from diversitree.support import parse_gap, read_text, validated

NAMED_SETS = ("miplib", "miplib-paper", "demo")
MIPLIB_SECONDS = 1780.0
MIPLIB_LIMIT = 10.0
"""For each solve of the main job. Most of its models are never proved."""
PAPER_GRID = [round(0.01 * i, 2) for i in range(10)] + [round(0.1 * i, 1) for i in range(1, 11)]


def _listed(value: Any) -> list[Any]:
    values = value if isinstance(value, list | tuple) else [value]
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in values]


def _split(value: Any) -> list[Any]:
    """One value, a list, or text with commas."""
    parts = [part for item in _listed(value) for part in (item.split(",") if isinstance(item, str) else [item])]
    return [part.strip() if isinstance(part, str) else part for part in parts]


Names = Annotated[list[str], BeforeValidator(_split)]


class RunConfig(BaseModel):
    """What tuning and comparing share. docs/tuning.md describes each key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    instances: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
    only: Names = []
    data_dir: Path | None = None
    out: Path | None = None
    workers: int | None = Field(default=None, ge=1)
    address: str | None = None
    gap: list[float] = Field(default=[0.03], min_length=1)
    pool: Annotated[list[int], BeforeValidator(_split)] = []
    count: int = Field(default=10, ge=2)
    vars: Annotated[list[str], BeforeValidator(_listed)] = []
    spread: Literal["auto", "mean", "nearest"] = "auto"
    mip_gap: float = 0.0
    seed: int = Field(default=0, ge=0, le=200_000)
    effort: Literal["quick", "tree", "normal", "max"] = "normal"
    budget: float | None = Field(default=None, ge=1)
    max_work: int = Field(default=150_000, ge=1)
    run_seconds: float = Field(default=600, gt=0)
    optimum_seconds: float = Field(default=600, gt=0)
    retry_failed: bool = False

    @field_validator("gap", mode="before")
    @classmethod
    def _gaps(cls, value: Any) -> list[float]:
        return list(dict.fromkeys(parse_gap(gap) for gap in _split(value)))

    @field_validator("mip_gap", mode="before")
    @classmethod
    def _mip_gap(cls, value: Any) -> float:
        return parse_gap(value, "mip-gap")

    @model_validator(mode="after")
    def _searchable(self) -> Self:
        for pool in self.pool:
            Options(count=self.count, pool=pool)
        return self

    @classmethod
    def gather(cls, file: str | os.PathLike[str] | None, given: Mapping[str, Any], *, cut: bool = False) -> Self:
        """The file's settings, then its `[cut]` table if asked for, then whatever in `given` is not None."""
        data = {} if file is None else _read(Path(file), cut)
        if file is not None:
            validated(cls, {"instances": "demo", **data}, file)
        elif cut:
            raise OptionError("--cut needs a --config file with a [cut] table")
        data |= {name: value for name, value in given.items() if value is not None}
        if not data.get("instances"):
            raise OptionError("no instances are given: use --instances miplib, demo, a folder, or files")
        return validated(cls, data, "")

    @property
    def limit(self) -> float | None:
        """The time limit of one solve."""
        return None

    def folder(self, suffix: str = "") -> Path:
        """Where the output goes."""
        return self.out or Path("out", Path(self.instances[0]).absolute().name.partition(".")[0] + suffix)


class TuningConfig(RunConfig):
    """The settings of `tuning.run`."""

    goal: Literal["diversity", "speed"] = "diversity"
    space: Literal["search", "paper"] = "search"
    trials: int | None = Field(default=None, ge=1)
    sampler: Literal["auto", "tpe", "random", "grid"] = "auto"
    grid: list[Annotated[float, Field(ge=0, le=1)]] = Field(default=PAPER_GRID, min_length=1)
    tune_form: bool = False
    racing: bool = True
    class_by: Literal["structure", "instance", "none"] = "structure"
    seeds: int | None = Field(default=None, ge=1, le=100)
    validation_seeds: int | None = Field(default=None, ge=2, le=100)
    work_factor: float = Field(default=2.0, ge=1)
    time_limit: float | None = Field(default=None, gt=0)
    time_budget: float | None = Field(default=None, gt=0)

    @property
    def limit(self) -> float | None:
        """See `RunConfig`."""
        return self.time_limit or (MIPLIB_LIMIT if "miplib" in self.instances else None)

    @property
    def seconds(self) -> float | None:
        """The time budget. The main job has one of its own, unless it is told how many trials to run."""
        main_job = self.instances in (["miplib"], ["miplib-paper"]) and self.trials is None and not self.on_papers_space
        return self.time_budget or (MIPLIB_SECONDS if main_job else None)

    @property
    def open_ended(self) -> bool:
        """Whether the clock decides how many trials and seeds there are."""
        return self.seconds is not None and self.trials is None and self.sampler != "grid"

    @property
    def on_papers_space(self) -> bool:
        """Whether only the selector is tuned. The grid has no other axes."""
        return self.space == "paper" or self.sampler == "grid"


class CompareConfig(RunConfig):
    """The settings of `tuning.compare`."""

    effort: Literal["quick", "tree", "normal", "max"] = "tree"
    rules: Names = []
    presets: Names = []
    split: Literal["all", "train", "test"] = "all"
    seeds: int = Field(default=3, ge=1, le=100)
    metric: Literal["dbin", "pool_dbin"] = "dbin"


def _read(path: Path, cut: bool) -> dict[str, Any]:
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise OptionError(f"{path}: not valid TOML: {error}") from None
    smaller = data.pop("cut", None)
    if cut and not isinstance(smaller, dict):
        raise OptionError(f"{path}: it has no [cut] table")
    return {name.replace("-", "_"): value for name, value in (data | smaller if cut else data).items()}
