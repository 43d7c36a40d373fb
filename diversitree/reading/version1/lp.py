"""How release 0.1 rewrote an LP file. Frozen: stored digests are hashes of its output."""

from __future__ import annotations

import re

from diversitree.errors import ModelError

_SECTIONS = {
    "Maximize": r"max(?:imi[sz]e|imum)?",
    "Minimize": r"min(?:imi[sz]e|imum)?",
    "Subject To": r"subject\s+to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints|general\s+constraints",
    "User Cuts": r"user\s+cuts",
    "Bounds": r"bounds?",
    "Binaries": r"bin(?:ary|aries)?",
    "Generals": r"gen(?:erals?)?|int(?:egers?)?",
    "Semi-Continuous": r"semi-continuous|semis?",
    "SOS": r"sos",
    "End": r"end",
    "PWLObj": r"pwlobj",
}
_HEADER = re.compile(r"\s*(?:" + "|".join(f"({p})" for p in _SECTIONS.values()) + r")(?=$|[\s:])", re.IGNORECASE)
_BLOCK_COMMENT = re.compile(r"\\\*[^\\]*\*\\")
_PLAIN = r"[^\s+\-*^<>=:\[\]]"
_GROUP = r"\[[^\[\]\n]*\]|\([^()\s]*\)"
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?P<comma>,\d+)?)"
    rf"|(?P<name>(?![\d/]){_PLAIN}(?:{_GROUP}|{_PLAIN})*)(?P<colon>\s*::?)?"
)
_FUNCTION = re.compile(r"=\s*(MAX|MIN|ABS|AND|OR|NORM|PWL|POLY|POW|EXPA?|LOGA?|SIN|COS|TAN|LOGISTIC|NL)\s*[(:]")
_LABEL = re.compile(rf"^\s*(?:{_GROUP}|[^\s:\[])++\s*:")
_CONSTANT = re.compile(r"((?:(?<=:)|(?<=imize)|(?<![eE])[+-])\s*(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?=[+-]|\Z)")
_OBJECTIVE_END = re.compile(r"^(?:Subject To|Bounds|Binaries|Generals|Semi-Continuous|SOS|End) ", re.MULTILINE)
_OBJECTIVE = ("Maximize", "Minimize")
_WEIGHT = re.compile(r"\s*[-+.\d]")
_LISTS = ("Binaries", "Generals", "Semi-Continuous")


def rewrite_lp(text: str) -> tuple[str, dict[str, str]]:
    """The text for SCIP, and SCIP's name for each of the user's variables."""
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    lines = [line.partition("\\")[0] for line in text.split("\n")]
    while lines and not lines[-1].strip():
        lines.pop()
    rewriter = _Rewriter()
    for number, line in enumerate(lines, 1):
        try:
            lines[number - 1] = rewriter.line(line, last=number == len(lines))
        except ModelError as error:
            raise ModelError(f"line {number}: {error}") from None
    if rewriter.section != "End":
        raise ModelError("the file is incomplete: an LP file closes with the word End")
    return _constant_last("\n".join(lines) + "\n"), rewriter.names


def _constant_last(text: str) -> str:
    """SCIP takes a constant in the objective only as its last term."""
    after = _OBJECTIVE_END.search(text)
    end = after.start() if after else 0
    constant = sum(float("".join(term.split())) for term in _CONSTANT.findall(text[:end]))
    objective = _CONSTANT.sub(lambda term: "\n" * term[0].count("\n"), text[:end])
    return objective + f"{constant:+} " * bool(constant) + text[end:]


class _Rewriter:
    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.section = ""
        self._labels = 0

    def line(self, line: str, last: bool) -> str:
        if not line.strip():
            return ""
        if self.section == "End":
            raise ModelError(f"{line.strip()[:30]!r} follows End, where it would be ignored")
        header, body = self._split_header(line, last)
        if not self.section:
            raise ModelError(f"expected Minimize or Maximize, not {line.strip()[:30]!r}")
        if function := _FUNCTION.search(body):
            raise ModelError(f"the general constraint {function[1]} is not supported; write it with linear rows")
        if body.rstrip().endswith(";"):
            raise ModelError("a closing semicolon marks lp_solve's format, which is not supported; export MPS")
        if self.section == "Bounds" and body.strip() and not re.search(r"[<>=]|\sfree\s*$", body, re.IGNORECASE):
            raise ModelError(f"{body.strip()[:30]!r} is neither a bound nor a known section")
        if self.section == "User Cuts":
            return ""
        if self.section in (*_OBJECTIVE, "Subject To"):
            body = _LABEL.sub("label:", body)
        return f"{header} {_TOKEN.sub(self._token, body)}"

    def _split_header(self, line: str, last: bool) -> tuple[str, str]:
        """A keyword opens a section only at the start of a line, and only if it is not in use as a name."""
        found = _HEADER.match(line)
        if found is None or found.lastindex is None:
            return "", line
        section, rest = list(_SECTIONS)[found.lastindex - 1], line[found.end() :].strip()
        if self.section:
            labels_a_row = rest.startswith(":") and (rest != ":" or section in _OBJECTIVE)
            in_a_row = re.match(r"[<>=]" if section in ("Bounds", "Subject To") else r"[-+<>=]", rest)
            is_variable = found[found.lastindex] in self.names and not last
            if is_variable or labels_a_row or in_a_row or section in _OBJECTIVE:
                return "", line
        if section == "PWLObj":
            raise ModelError("piecewise-linear objectives (PWLObj) are not supported")
        if rest.lower().startswith("multi-objective"):
            raise ModelError("multi-objective models are not supported")
        self.section = section
        return section, rest.removeprefix(":")

    def _token(self, token: re.Match[str]) -> str:
        name, colon = token["name"], (token["colon"] or "").strip()
        if token["comma"]:
            raise ModelError(f"the number {token[0]} has a comma; write decimals with a point, and no separators")
        if name is None:
            return token[0] + " "
        if colon == "::":
            return token[0]
        if colon and not (self.section == "SOS" and _WEIGHT.match(token.string, token.end())):
            self._labels += 1
            return f"r{self._labels}:"
        if name not in self.names:
            word = name.lower()
            if word in ("inf", "infinity") or (word == "free" and self.section == "Bounds"):
                return name
            if word == "nan":
                raise ModelError("a number is NaN")
            if self.section in (*_LISTS, "SOS"):
                raise ModelError(f"{name!r} under {self.section} is no variable of the model")
            self.names[name] = f"v{len(self.names)}"
        elif name.lower() == "free" and self.section == "Bounds" and token.string[: token.start()].strip():
            return name
        return self.names[name] + colon
