"""Divides a volume among threads, so that they need neither locks nor copies of it."""

from itertools import pairwise

import numpy as np

from fastpat._types import Doubles

Slab = tuple[int, int, int]  # an axis, the first layer across it, and the layer past the last

# Starting a segment, with its harmonics, takes about as long as walking this many voxels.
_START_COST = 10


def balanced_slabs(
    starts: Doubles, ends: Doubles, shape: tuple[int, ...], threads: int
) -> list[Slab]:
    """Slabs of about equal work, judged from a sample of segments whose ends are in voxels."""
    # Clip the sample to the box. Those that miss it are left with no length.
    span = ends - starts
    span = np.where(np.abs(span) < 1e-9, 1e-9, span)
    faces = np.sort([-starts / span, (shape - starts) / span], axis=0)
    entry, leave = np.maximum(faces[0].max(axis=1), 0), np.minimum(faces[1].min(axis=1), 1)
    hits = entry <= leave
    first, last = (starts[hits] + t[hits, None] * span[hits] for t in (entry, leave))
    steps = np.abs(last - first).sum(axis=1)

    best, least = [(0, 0, shape[0])], np.inf
    for axis, layers in enumerate(shape):
        low, high = np.sort([first[:, axis], last[:, axis]], axis=0).clip(0, layers - 1e-6)
        cuts = np.unique(np.linspace(0, layers, 65).astype(int))
        passed = ((cuts[:, None] - low) / (high - low + 1e-9)).clip(0, 1) @ steps
        started, finished = ((ends < cuts[:, None]).sum(axis=1) for ends in (low, high))
        before = passed + _START_COST * (started + finished) / 2
        targets = np.arange(1, threads) / threads * before[-1]
        picks = np.unique([0, *np.abs(before - targets[:, None]).argmin(axis=1), len(cuts) - 1])
        # A segment that crosses a cut is started on both sides of it.
        work = np.diff(passed[picks]) + _START_COST * (started[picks[1:]] - finished[picks[:-1]])
        if work.max() < least:
            best = [(axis, layer, stop) for layer, stop in pairwise(cuts[picks].tolist())]
            least = work.max()
    return best
