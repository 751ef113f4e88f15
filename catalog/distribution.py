"""A predictive distribution for each of several days, held as quantiles on one fixed grid."""

from dataclasses import dataclass

import numpy as np

from catalog.arrays import Bools, Floats, Ints

# Stored forecasts hold one value for each level, so this grid is part of the store's format.
LEVELS: Floats = np.concatenate([[0.001, 0.005, 0.01], np.arange(1, 40) / 40, [0.99, 0.995, 0.999]])
NAMED_LEVELS = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}
NAMED_COLUMNS: Ints = np.searchsorted(LEVELS, list(NAMED_LEVELS.values()))
_MASS = np.diff(np.concatenate([[0.0], (LEVELS[1:] + LEVELS[:-1]) / 2, [1.0]]))


@dataclass(frozen=True)
class Distribution:
    quantiles: Floats  # (days, LEVELS); never falls along a row

    def __len__(self) -> int:
        return len(self.quantiles)

    def rows(self, which: slice | Ints | Bools) -> "Distribution":
        return Distribution(self.quantiles[which])

    @property
    def mean(self) -> Floats:
        return self.quantiles @ _MASS

    @property
    def named(self) -> Floats:
        """(days, NAMED_LEVELS)"""
        return self.quantiles[:, NAMED_COLUMNS]

    def quantile(self, level: float) -> Floats:
        return np.array([np.interp(level, LEVELS, row) for row in self.quantiles])

    def chance_above(self, threshold: float) -> Floats:
        """P(value > threshold), linear between quantiles. Beyond the grid it stays at 0.001 or 0.999."""
        not_above = (self.quantiles <= threshold).sum(axis=1)
        upper = not_above.clip(1, len(LEVELS) - 1)
        low, high = (self.quantiles[np.arange(len(self)), column] for column in (upper - 1, upper))
        within = np.where(
            high > low, (threshold - low) / np.where(high > low, high - low, 1.0), not_above > 0
        )
        # A value that fills several levels, as whole knots do, reaches on average halfway to the next level.
        repeats = (self.quantiles == low[:, None]).sum(axis=1) > 1
        within = np.where(repeats & (not_above > 0), within.clip(min=0.5), within)
        chance: Floats = 1 - (LEVELS[upper - 1] + within.clip(0, 1) * (LEVELS[upper] - LEVELS[upper - 1]))
        return chance
