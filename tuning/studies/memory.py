"""From what each model has taught to the memory of a class."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.presets import Memory, as_rows, as_text
from diversitree.settings import Settings
from tuning.cache import Lessons
from tuning.instances import Instance
from tuning.studies.knobs import MEMORY

MOST_BEST = 12
MOST_PLANS = 40
MOST_BYTES = 8_000_000
"""For all the memories of a presets file."""
LEAST_SHARED = 0.5


def is_family(instances: Sequence[Instance]) -> bool:
    """Whether most of them share most of their integers' names with another. MIPLIB's do so only by chance."""
    if any(instance.best_known is not None for instance in instances):
        return False
    names = [set(compress(own.problem.names, own.problem.integer)) for own in instances]

    def has_kin(own: set[str]) -> bool:
        others = (other for other in names if other is not own)
        return any(len(own & other) > LEAST_SHARED * max(len(own), len(other)) for other in others)

    return 2 * sum(map(has_kin, names)) > len(names)


def uses_memory(settings: Settings) -> bool:
    """Whether a memory would make any difference to them."""
    return any(settings.value(knob.name) for knob in MEMORY)


class Memories:
    """The memory that each model of a family is solved with. It never holds that model's own lesson."""

    def __init__(self, lessons: Lessons) -> None:
        self._lessons = lessons
        self._of: dict[Instance, tuple[Memory | None, str]] = {}

    def learn(self, teachers: Sequence[Instance], most_bytes: float) -> Memory | None:
        """The memory for other models like these."""
        lessons = {teacher: lesson for teacher in teachers if (lesson := self._lessons.get(teacher.model))}
        for teacher in teachers:
            others = [lesson for other, lesson in lessons.items() if other is not teacher]
            # Its runs still count once the family has grown, so they do not say which the others were.
            self._of[teacher] = (merged(others, most_bytes), "others")
        return merged(list(lessons.values()), most_bytes)

    def give(self, held_out: Instance, memory: Memory) -> None:
        """A test is of the very memory that is published."""
        self._of[held_out] = (memory, f"m{zlib.crc32(memory.model_dump_json().encode()):08x}")

    def covers(self, instance: Instance) -> bool:
        """Whether it is of a family."""
        return instance in self._of

    def of(self, instance: Instance, settings: Settings) -> tuple[Memory | None, str]:
        """With its name in the records."""
        return self._of.get(instance, (None, "")) if uses_memory(settings) else (None, "")


def merged(lessons: Sequence[Memory], most_bytes: float = MOST_BYTES) -> Memory | None:
    """The last of them counts as the newest. None if not even the best plan of that fits into the bytes."""
    lessons = lessons[::-1]
    names = list(dict.fromkeys(name for lesson in lessons for name in lesson.names))
    if not names:
        return None
    place_of = {name: place for place, name in enumerate(names)}
    best, plans, used = [], [], []
    costs = np.zeros((len(names), 2))
    times = np.zeros((len(names), 2))
    for lesson in lessons:
        size = len(lesson.names)
        places = np.array([place_of[name] for name in lesson.names])
        moved = csr_array((np.ones(size), (np.arange(size), places)), (size, len(names)))
        best.append(as_rows(lesson.best, size) @ moved)
        plans.append(as_rows(lesson.plans, size) @ moved)
        used.append(as_rows([lesson.core or ""], size) @ moved)
        for place, *own in lesson.scores:
            costs[places[place]] += own
            times[places[place]] += np.array(own) > 0
    leaders = csr_array(vstack(best))[:MOST_BEST]
    means = [[float(f"{own:.4g}") for own in row] for row in (costs / np.maximum(times, 1)).tolist()]
    memory = Memory(
        names=names,
        best=_texts(leaders),
        plans=_texts(_varied(csr_array(vstack(plans)), leaders)),
        core=as_text(vstack(used).sum(axis=0) > 0),
        scores=[(place, down, up) for place, (down, up) in enumerate(means) if down or up],
    )
    return _within(memory, most_bytes)


def _texts(rows: csr_array) -> list[str]:
    return [as_text(rows[row : row + 1].toarray()[0]) for row in range(rows.shape[0])]


def _varied(plans: csr_array, known: csr_array) -> csr_array:
    """Each is the one with the greatest total distance to those before it, and none comes twice."""
    total = np.zeros(plans.shape[0])
    sizes = abs(plans).sum(axis=1)

    def count(plan: csr_array) -> None:
        shared = plans[:, plan.indices].toarray()
        apart = sizes - np.abs(shared).sum(axis=1) + np.abs(shared - plan.data).sum(axis=1)
        total[:] = np.where(apart > 0, total + apart, -np.inf)

    for row in range(known.shape[0]):
        count(known[row : row + 1])
    rows: list[int] = []
    while len(rows) < MOST_PLANS and np.isfinite(total).any():
        rows.append(int(np.argmax(total)))
        count(plans[rows[-1] : rows[-1] + 1])
    return plans[rows]


def _within(memory: Memory, most_bytes: float) -> Memory | None:
    """What is least use for its size goes first: the scores, then the plans from the last."""
    while _bytes(memory) > most_bytes:
        if memory.scores:
            memory = memory.model_copy(update={"scores": []})
        elif memory.plans and _bytes(memory.model_copy(update={"plans": []})) <= most_bytes:
            memory = memory.model_copy(update={"plans": memory.plans[: len(memory.plans) // 2]})
        elif len(memory.best) > 1 or memory.plans:
            memory = memory.model_copy(update={"plans": [], "best": memory.best[: (len(memory.best) + 1) // 2]})
        else:
            return None
    return memory


def _bytes(memory: Memory) -> int:
    """In a presets file, where it is indented further."""
    text = memory.model_dump_json(indent=1)
    return len(text.encode()) + 3 * text.count("\n")
