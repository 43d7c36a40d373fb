"""What a portfolio has learnt, as plain values, for another process to go on from."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace

from diversitree.search.goals.price import Price
from diversitree.search.scheduler import Record

Key = tuple[str, str]
"""A goal and a method."""


@dataclass(frozen=True)
class Lesson:
    """What is known of one method."""

    record: Record
    numbers: dict[str, float]
    """Its attributes that are numbers."""


@dataclass(frozen=True)
class Memory:
    """That of one search."""

    lessons: dict[Key, Lesson] = field(default_factory=dict)
    price: Price = field(default_factory=Price)
    failed_returns: Counter[int] = field(default_factory=Counter)
    turn: int = -1

    def news_since(self, earlier: Memory) -> dict[Key, Lesson]:
        """The lessons on the methods that have taken steps in between."""
        steps = {key: lesson.record.steps for key, lesson in earlier.lessons.items()}
        return {key: lesson for key, lesson in self.lessons.items() if lesson.record.steps > steps.get(key, 0)}

    def told(self, news: dict[Key, Lesson]) -> Memory:
        """With what any search has lately learnt. Each keeps its own credit, or all would take the same next step."""
        lessons = dict(self.lessons)
        for key, lesson in news.items():
            own = lessons[key].record if key in lessons else Record()
            credit = own.credit if own.steps or lesson.record.gain else min(own.credit, 0.0)
            lessons[key] = replace(lesson, record=replace(lesson.record, credit=credit))
        return replace(self, lessons=lessons)
