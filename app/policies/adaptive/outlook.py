"""What the next demands may look like, judged from the history and the operator's forecast."""

from typing import NamedTuple

import numpy as np

from app.policies.adaptive.board import Floats

POOL = 512
_FORECAST_DEMANDS = 32
_SURPRISES = 1.0
_SURPRISE_SPREAD = 0.8
_BLUR = 0.5
_TREND_DOUBT = 4.0
_TREND_LIMIT = 2.0
_HALF_LIFE = 1e9


class Outlook(NamedTuple):
    sizes_w: Floats
    """Equally likely sizes for the next demand."""
    trend: float
    """By what share of today's sizes they grow with each arrival."""
    largest_w: float

    def draw(self, rng: np.random.Generator, futures: int, length: int) -> Floats:
        """One row for each possible future."""
        sizes_w = self.sizes_w[rng.integers(len(self.sizes_w), size=(futures, length))]
        return self._drifted(sizes_w, np.arange(length))

    def over(self, length: int) -> Floats:
        """Equally likely sizes for any one of the next so many demands."""
        return self._drifted(self.sizes_w, np.linspace(0, length, len(self.sizes_w)))

    def _drifted(self, sizes_w: Floats, arrivals: Floats) -> Floats:
        if not self.trend:
            return sizes_w
        scale = np.clip(1 + self.trend * arrivals, 1 / _TREND_LIMIT, _TREND_LIMIT)
        return np.minimum(np.ceil(sizes_w * scale), self.largest_w)


def foresee(seen_w: Floats, forecast_w: Floats | None, largest_w: float, rng: np.random.Generator) -> Outlook:
    """`seen_w` is oldest first and not empty. No demand above `largest_w` could ever be placed."""
    count = len(seen_w)
    _, kind, repeats = np.unique(seen_w, return_inverse=True, return_counts=True)
    once = repeats[kind] == 1
    trend, today = _trend(seen_w)
    weight = np.cumsum(0.5 ** (np.arange(count)[::-1] / _HALF_LIFE))
    picks = np.searchsorted(weight, (np.arange(POOL) + 0.5) / POOL * weight[-1])
    blur = np.exp(rng.standard_normal(POOL) * once[picks] * _BLUR / np.sqrt(count))
    sizes_w = rng.permutation((seen_w * today)[picks] * blur)
    if forecast_w is not None:
        share = round(POOL * _FORECAST_DEMANDS / (_FORECAST_DEMANDS + count))
        sizes_w[:share] = forecast_w[np.linspace(0, len(forecast_w) - 1, share).astype(np.int64)]
    else:
        share = int(
            POOL * _SURPRISES / (_SURPRISES + count) * (once.mean() + 1 / count) / (1 + 1 / count) * min(1, 16 / count)
        )
        sizes_w[:share] = seen_w.mean() * np.exp(rng.standard_normal(share) * _SURPRISE_SPREAD)
    ceiling_w = max(largest_w, 1.0)
    sizes_w = np.where(sizes_w > ceiling_w, ceiling_w * rng.uniform(0.5, 1, POOL), sizes_w)
    return Outlook(np.ceil(rng.permutation(sizes_w)), trend, np.ceil(ceiling_w))


def _trend(seen_w: Floats) -> tuple[float, Floats | float]:
    """The growth per arrival, and factors that bring each size up to date. A trend that chance explains is dropped."""
    count = len(seen_w)
    if count < 6:
        return 0.0, 1.0
    age = np.arange(count) - (count - 1) / 2
    logs = np.log(seen_w)
    logs -= logs.mean()
    slope = float((age * logs).sum() / (age * age).sum())
    noise = float(((logs - slope * age) ** 2).sum() / (count - 2) / (age * age).sum())
    if slope**2 <= _TREND_DOUBT * noise + 1e-18:
        return 0.0, 1.0
    slope *= 1 - _TREND_DOUBT * noise / slope**2
    return slope * 0.7, np.exp(slope * (age[-1] - age))
