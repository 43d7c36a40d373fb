"""An LP file as a stream of tokens. A label keeps its colon, and a section's keyword starts with a line end."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from difflib import get_close_matches

from diversitree.errors import ModelError

KEYWORDS = {
    "Maximize": r"max(?:imi[sz]e|imum)?",
    "Minimize": r"min(?:imi[sz]e|imum)?",
    "Subject To": r"subject\s+to|such\s+that|s\.t\.?|st\.?",
    "Lazy Constraints": r"lazy\s+constraints(?:\s+[123]$)?|delayed\s+rows",
    "General Constraints": r"general\s+constraints?|gencons",
    "User Cuts": r"(?:user|model)\s+cuts",
    "Bounds": r"bounds?",
    "Binaries": r"bin(?:ary|aries)?",
    "Generals": r"gen(?:erals?)?|int(?:egers?)?",
    "Semi-Integers": r"semi[- ]?integers?|s\.i\.",
    "Semi-Continuous": r"semi[- ]?continuous|semis?|s\.c\.",
    "Partial Integers": r"partial\s+integers?|p\.i\.",
    "SOS": r"sos",
    "PWLObj": r"pwlobj",
    "Pwl": r"pwl",
    "Scenario": r"scenario(?=\s+[^\s<>=+-]+$)",
    "End": r"end",
}
OBJECTIVES = ("Maximize", "Minimize")
LISTS = ("Binaries", "Generals", "Semi-Continuous", "Semi-Integers", "Partial Integers")
_FUNCTIONS = ("General Constraints", "PWLObj", "Pwl")
_SECTIONS = list(KEYWORDS)
_LOOKALIKES = ("bounds", "binaries", "binary", "generals", "integers", "semicontinuous")
_HEADER = re.compile(r"(?:" + "|".join(f"({p})" for p in KEYWORDS.values()) + r")(?=$|[\s:])", re.IGNORECASE)
_BLOCK_COMMENT = re.compile(r"\\\*[^\\]*\*\\")

NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
_GROUP = r"\[[^\[\]]*+\]|\([^()\s]*+\)"
_OPERATOR = r"<->|->|<-|[<>=]=|=[<>]"
_SOS = r"[Ss][12]\s*+::"
_NAME = rf"(?![0-9/])[^\s+\-*^<>=:\[\]](?:[^\s+\-*^<>=:\[\](]++|{_GROUP}|\()*+"
_OPERAND = rf"(?!/)[^\s+\-*^<>=:\[\](),](?:[^\s+\-*^<>=:\[\](),]++|{_GROUP})*+"
_LABEL = re.compile(rf"(?!\))(?:{_GROUP}|[^\s:\[])++\s*+:(?!:)")
_TOKEN = re.compile(rf"{NUMBER}(?:,[0-9]++)?|{_SOS}|{_NAME}(?:\s*+:)?|{_OPERATOR}|\S")
_WORD = re.compile(rf"[+-](?=(?:{NUMBER}|(?i:inf|infinity))(?!\S))|\^(?=2(?!\S))|{_SOS}|[^\s:]++:?|:")
_IN_FUNCTION = re.compile(rf"{NUMBER}|(?i:MAX|MIN|ABS|AND|OR|PWL)(?=\()|{_OPERAND}|{_OPERATOR}|\S")


def looks_like_lp(text: str) -> bool:
    """Whether the first thing after any comments opens an objective or the constraints."""
    lines = (line.partition("\\")[0].strip() for line in _BLOCK_COMMENT.sub("", text[:1_000_000]).split("\n"))
    header = _HEADER.match(next(filter(None, lines), ""))
    return bool(header and header.lastindex and header.lastindex <= 3)


class Tokens:
    """Reads a line only when its first token is asked for, since a keyword that is in use as a name is a name."""

    def __init__(self, text: str, names: Container[str], by_words: bool) -> None:
        """With `by_words`, only white space parts one token from the next."""
        self.line = 1
        """Of the last token given."""
        text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") + " ", text)
        self._lines = [line.partition("\\")[0].rstrip() for line in text.split("\n")]
        while self._lines and not self._lines[-1]:
            self._lines.pop()
        self._names = names
        self._split = (_WORD if by_words else _TOKEN).findall
        self._section = ""
        self._header_alone = True
        self._checked = (0, False)
        self._previous = ""
        """The last line of this section."""

    def __iter__(self) -> Iterator[str]:
        for number, line in enumerate(self._lines, 1):
            if not line:
                continue
            self.line, body = number, line.lstrip()
            if body.endswith(";") and self._split == _TOKEN.findall:
                raise ModelError("a closing semicolon marks lp_solve's format, which is not supported; export MPS")
            if (found := _HEADER.match(body)) and self._opens_section(line, found):
                body = self._open(found)
                yield "\n" + self._section
            elif not self._section:
                raise ModelError(f"expected Minimize or Maximize, not {body[:30]!r}")
            else:
                self._previous = line
                if self._section in LISTS and body == line and body not in self._names:
                    self._refuse_misspelt_keyword(body)
            if ":" in body and (label := _LABEL.match(body)):
                yield label[0]
                body = body[label.end() :]
            if self._section in _FUNCTIONS:
                for word in body.split():
                    yield from [word] if word in self._names else _IN_FUNCTION.findall(word)
            else:
                yield from self._split(body)
        raise ModelError("the file is incomplete: an LP file closes with the word End")

    def opens_row(self) -> bool:
        """Whether the present line is a row's, and not a set's. JuMP once wrote its sets among the rows."""
        if self._checked[0] != self.line:
            self._checked = (self.line, self._section != "SOS" and "::" not in self._lines[self.line - 1])
        return self._checked[1]

    def gives_priority(self) -> bool:
        """Whether the present line opens one of several objectives, as Xpress writes them."""
        return "Priority=" in self._lines[self.line - 1]

    def _opens_section(self, line: str, found: re.Match[str]) -> bool:
        section, rest = _SECTIONS[(found.lastindex or 0) - 1], found.string[found.end() :].lstrip()
        if not self._section or (self.line == len(self._lines) and not rest):
            return section != "Scenario"
        labels_a_row = rest.startswith(":") and rest != ":"
        in_a_row = rest.startswith(
            tuple("<>=" if section in ("Bounds", "Subject To", "Lazy Constraints") else "-+<>=*^")
        )
        if self._section == "Bounds" and rest.lower() == "free":
            return False
        if section in OBJECTIVES or labels_a_row or in_a_row or self._previous.endswith(("+", "-", "*")):
            return False
        indented = line[0].isspace()
        if found[0] in self._names or (section == "Scenario" and self._section in LISTS):
            # Writers that indent their lines leave only keywords at the margin.
            neighbours = (self._previous, *self._lines[self.line : self.line + 1])
            return not indented and (not rest or section == "Scenario") and any(n[:1].isspace() for n in neighbours)
        return not (indented and rest and self._header_alone and self._section in (*LISTS, "Bounds"))

    def _open(self, found: re.Match[str]) -> str:
        """Enter a section, and give what follows its keyword on the line."""
        self._section, self._previous = _SECTIONS[(found.lastindex or 0) - 1], ""
        rest = found.string[found.end() :].lstrip().removeprefix(":").lstrip()
        self._header_alone = not rest and not self._lines[self.line - 1][0].isspace()
        if self._section == "Scenario":
            raise ModelError("scenarios are not supported")
        if rest.lower().startswith("multi-objective"):
            raise ModelError("multi-objective models are not supported")
        if self._section == "End":
            for number, line in enumerate([rest, *self._lines[self.line :]], self.line):
                if line:
                    self.line = number
                    raise ModelError(f"{line.strip()[:30]!r} follows End, where it would be ignored")
        return rest

    def _refuse_misspelt_keyword(self, line: str) -> None:
        """Taken for an unused variable, it would leave the names after it with the wrong type."""
        if line.isalpha() and len(line) < 20 and get_close_matches(line.lower(), _LOOKALIKES, 1, 0.8):
            raise ModelError(f"{line!r} is neither a variable of the model nor a known section")
