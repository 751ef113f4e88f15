"""What the service and the process of a run say to each other."""

from typing import Literal

from pydantic import BaseModel

from store.runs import RunKind, Verdict

Work = RunKind | Literal["outbox"]


class Order(BaseModel):
    work: Work
    home: str
    config_text: str  # not read from the file, which may be broken by now
    offline: bool


class Ending(BaseModel):
    verdict: Verdict | Literal["not owed"]
    cause: str = ""  # of a failure outside any step, with its remedy
