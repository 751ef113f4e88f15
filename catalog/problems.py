"""Something that the administrator should know."""

from dataclasses import dataclass
from typing import Literal

Topic = Literal["run", "source", "file", "series", "channel"]


@dataclass(frozen=True)
class Problem:
    topic: Topic
    subject: str  # which step, source, file, series or channel; the same from day to day
    message: str  # holds no secret
    remedy: str
    degrades: bool = True  # False when nothing published is the worse for it

    def __str__(self) -> str:
        return f"{self.subject}: {self.message.rstrip('.')}. {self.remedy}"
