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
        # Format 1 kept only the message.
        return cls(*json.loads(text)) if text.startswith('["') else cls("assumed", text)


class Notes(list[Note]):
    """Holds a calculation's warnings, where it runs on another thread or in a worker."""

    def warn(self, kind: str, message: str, severity: Severity = "attention") -> None:
        self.append(Note(kind, message, severity))
