"""Warnings: each has a kind, by which programs and pages know it, and a severity."""

import json
from typing import Literal, NamedTuple, Protocol

# An alert bears on all of its subject's figures. A detail needs no action.
Severity = Literal["alert", "attention", "detail"]


class Warn(Protocol):
    """Warns about one subject. It is all that a calculation needs of the workspace."""

    def __call__(self, kind: str, message: str, severity: Severity = "attention") -> None: ...


class Note(NamedTuple):
    """A warning without its subject. The warehouse keeps a file's as text, with its load."""

    kind: str
    message: str
    severity: Severity = "attention"

    def stored(self) -> str:
        return json.dumps(self)

    @classmethod
    def from_stored(cls, text: str) -> "Note":
        if question := Question.from_stored(text):
            return question.as_note("detail")
        # Format 1 kept only the message.
        return cls(*json.loads(text)) if text.startswith('["') else cls("assumed", text)


class Question(NamedTuple):
    """A note on orders whose true downtime may be from `least` to `most` times that counted."""

    kind: str
    message: str
    cure: str
    least: float = 1.0
    most: float = 1.0

    def as_note(self, severity: Severity) -> Note:
        return Note(self.kind, f"{self.message} {self.cure}", severity)

    def stored(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def from_stored(cls, text: str) -> "Question | None":
        return cls(**json.loads(text)) if text.startswith('{"kind"') else None


class Notes(list[Note]):
    """Holds a calculation's warnings, where it runs on another thread or in a worker."""

    def warn(self, kind: str, message: str, severity: Severity = "attention") -> None:
        self.append(Note(kind, message, severity))
