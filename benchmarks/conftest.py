"""The harness. Each benchmark races fastpat against its peers, and none fails on timing."""

import functools
import os
import time

import numpy as np
import pytest
from optional import require_shared
from threadpoolctl import threadpool_limits

import fastpat as fp

_rows = []


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="small sizes and one round, for CI")


def pytest_configure(config):
    os.environ["FASTPAT_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def shared():
    return require_shared()


@pytest.fixture
def size(request):
    """Gives the number of items to use: a fiftieth of it in the short form."""
    return lambda full: max(full // 50, 1) if request.config.getoption("--short") else full


@pytest.fixture
def report():
    """Adds a line of text to the summary."""
    return _rows.append


def seconds(call):
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


@functools.cache
def peak_flops(dtype):
    """What one core reaches on a large matrix product."""
    matrix = np.ones((1000, 1000), dtype)
    return 2e9 / min(seconds(lambda: matrix @ matrix) for _ in range(5))


@pytest.fixture
def race(benchmark, request):
    """Times `ours` and each of `peers` in turn, round after round, and keeps the best of each.

    `items` is the work in one call, and `target` the speed-up to reach. The limit is the time to
    write `output_bytes` for each item to fresh memory, or to do `flops` for each at the peak rate.
    """

    def run(
        label, ours, peers, items, target=None, *, output_bytes=0, flops=0, dtype="f8", rounds=9
    ):
        rounds = 1 if request.config.getoption("--short") else rounds
        theirs = {name: [] for name in peers}

        def time_peers():
            for name, peer in peers.items():
                theirs[name].append(seconds(peer))

        with threadpool_limits(1):
            benchmark.pedantic(ours, setup=time_peers, rounds=rounds, warmup_rounds=1)
            limit = flops * items / peak_flops(dtype) if flops else 0
        if output_bytes:
            writes = (
                seconds(lambda: np.ones(items * output_bytes, np.uint8)) for _ in range(rounds)
            )
            limit = max(limit, min(writes))
        best = benchmark.stats.stats.min
        peer = min(theirs, key=lambda name: min(theirs[name]))
        ratio = min(theirs[peer]) / best
        benchmark.extra_info.update(peer=peer, ratio=ratio, ns_per_item=best / items * 1e9)
        verdict = "" if target is None else f"{target:g}" + (" MISSED" if ratio < target else "")
        times = (
            f"{t / items * 1e9:,.{0 if t / items > 1e-7 else 1}f}" for t in (best, best * ratio)
        )
        over_limit = f"{best / limit:.1f}" if limit else ""
        _rows.append(
            "| {} | {} | {peer} | {} | ".format(label, *times, peer=peer)
            + f"{ratio:.2f} | {verdict} | {over_limit} |"
        )

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section(f"fastpat against its fastest peer ({fp.simd_level()})")
    header = [
        "| Work | ns each | Fastest peer | Its ns | Speed-up | Target | Times the limit |",
        "|---|--:|---|--:|--:|--:|--:|",
    ]
    for line in header + sorted(_rows, key=lambda row: not row.startswith("|")):
        terminalreporter.write_line(line)
