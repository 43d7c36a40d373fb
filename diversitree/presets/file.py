"""The format of `presets.json`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from diversitree.presets.likeness import Features, distance, structure
from diversitree.presets.memory import Memory
from diversitree.presets.migration import VERSION, migrate
from diversitree.settings import PROOF, Setting, Settings
from diversitree.support.storage import read_versioned, validated
from diversitree.support.writing import write_atomically

KIND = "diversitree-presets"
REACH = 0.6


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Gain(_Part):
    """A ratio of DBin or of time, as a geometric mean with its 95% confidence interval."""

    ratio: float
    low: float | None
    high: float | None

    def __str__(self) -> str:
        if self.low is None or self.high is None or self.low == self.high:
            return f"{self.ratio - 1:+z.1%}"
        return f"{self.ratio - 1:+z.1%} ({self.low - 1:+z.1%} to {self.high - 1:+z.1%})"


class _Tuned(_Part):
    """Settings. One that is left out has its default."""

    alpha: float = Field(ge=0, le=1)
    beta: float = Field(ge=0, le=1)
    s: float = Field(ge=0, le=1)
    form: Literal["sum", "min", "max", "product"] = "sum"
    proof: dict[str, int | float | str] = {}
    search: dict[str, int | float] = {}

    @classmethod
    def holding(cls, settings: Settings, **others: Any) -> Self:
        """With what these settings change."""
        changes = settings.changes()
        proof = {name: changes.pop(name) for name in PROOF if name in changes}
        return cls.model_validate({**asdict(settings.selector), "proof": proof, "search": changes, **others})

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.alpha + self.beta > 1.01 + 1e-9:  # The paper's HLL sums to 1.01.
            raise ValueError(f"alpha + beta must be at most 1, not {self.alpha} + {self.beta}")
        Settings.of(self.setting, {**self.proof, **self.search})
        return self

    @property
    def setting(self) -> Setting:
        """The selector's weights."""
        return Setting(self.alpha, self.beta, self.s, self.form)

    @property
    def settings(self) -> Settings:
        """All of them."""
        return Settings.of(self.setting, {**self.proof, **self.search})


class TeamMember(_Tuned):
    """The settings of a further worker, and what it adds to those before it on the models that it was tuned on."""

    adds: float = 0.0
    """To the mean score, where each model gets the best member's."""
    wins: list[str] = []
    """The models on which it is the best of the team."""


class Preset(_Tuned):
    """Settings, and the evidence for them."""

    name: str
    better: bool = False
    """Whether it beat the default. If not, it is the default's setting."""
    reason: str = ""
    evidence: str = ""
    held_out: bool = False
    """Whether the evidence is from models that it was not tuned on."""
    gain_over_default: Gain | None = None
    work_over_default: Gain | None = None
    gain_over_hhl: Gain | None = None
    factors: dict[str, float] = {}
    """What each kind of change gives. Their product is the gain."""
    team: list[TeamMember] = []
    """For the second worker, the third, and so on."""


class TradeOff(_Tuned):
    """Settings, and their time and DBin over the default's on the models that they were tuned on."""

    time: float
    dbin: float


class ModelClass(_Part):
    """Models that were tuned together."""

    name: str
    preset: str
    structure: str | None = None
    """If set, only models of this broad class belong."""
    members: dict[str, dict[str, float]] = Field(min_length=1)
    """The features of each model it was tuned on."""
    memory: Memory | None = None
    trade_off: list[TradeOff] = []
    """The fastest first."""


class Match(NamedTuple):
    """A class for a model."""

    model_class: ModelClass
    member: str
    apart: float
    belongs: bool
    """Whether the model is of its structure, and within reach."""


class PresetFile(_Part):
    """Presets, and the classes of models that they are for."""

    format: str = KIND
    version: int = VERSION
    tuned_on: dict[str, Any] = {}
    reach: float = Field(default=REACH, ge=0)
    """A model belongs to no class if its features are farther than this from every member's."""
    presets: list[Preset] = Field(min_length=1)
    classes: list[ModelClass] = []

    @model_validator(mode="after")
    def _classes_have_presets(self) -> Self:
        for model_class in self.classes:
            if self.named(model_class.preset) is None:
                raise ValueError(
                    f"class {model_class.name!r} names the preset {model_class.preset!r}, which is missing"
                )
        return self

    @classmethod
    def read(cls, path: Path) -> PresetFile:
        """Read and check a file."""
        return validated(cls, migrate(read_versioned(path, KIND, VERSION)), path)

    def write(self, path: Path) -> None:
        """Replace the file at once."""
        write_atomically(path, self.model_dump_json(indent=1) + "\n")

    def named(self, name: str) -> Preset | None:
        """The preset of this name."""
        return next((preset for preset in self.presets if preset.name == name), None)

    def preset_of(self, model_class: ModelClass) -> Preset:
        """Every class has one."""
        return next(preset for preset in self.presets if preset.name == model_class.preset)

    def nearest(self, found: Features) -> Match | None:
        """The class with the member most like this model. One of the model's own structure comes first."""
        matches = []
        for model_class in self.classes:
            fits = model_class.structure in (None, structure(found))
            for member, known in model_class.members.items():
                apart = distance(found, known)
                matches.append((not fits, apart, Match(model_class, member, apart, fits and apart <= self.reach)))
        return min(matches, key=lambda entry: entry[:2])[2] if matches else None
