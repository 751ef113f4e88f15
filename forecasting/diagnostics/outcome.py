"""What a statistical test answers."""

from dataclasses import dataclass
from typing import ClassVar

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class TestResult:
    __test__: ClassVar[bool] = False  # pytest would collect it by its name

    name: str
    statistic: float
    p_value: float
    detail: str = ""  # how it was run, such as "10 lags"

    @property
    def rejects(self) -> bool:
        return self.p_value < SIGNIFICANCE
