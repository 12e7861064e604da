"""Charts the headline kernels from 1e3 to 5e7 items, on one thread and on two.

python benchmarks/scaling.py docs/images/scaling.png
"""

import sys

from matplotlib.figure import Figure

from kernels import KERNELS, nanoseconds

COUNTS = [10**3, 10**4, 10**5, 10**6, 10**7, 5 * 10**7]


def main(path):
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    axes = figure.subplots()
    print("| Kernel |", " | ".join(f"{count:.0e}" for count in COUNTS), "| Two threads |")
    for index, (name, make) in enumerate(KERNELS.items()):
        alone, paired = [], []
        for count in COUNTS:
            call = make(count)
            # One thread and two take turns, so that a slow spell of the machine hits both.
            rounds = [
                [nanoseconds(call, count, workers, rounds=1) for workers in (1, 2)]
                for _ in range(5 if count > 10**6 else 40)
            ]
            alone.append(min(one for one, _ in rounds))
            paired.append(min(two for _, two in rounds))
        axes.loglog(COUNTS, alone, "o-", color=f"C{index}", label=name)
        axes.loglog(COUNTS, paired, ".--", color=f"C{index}")
        print(
            f"| {name} |",
            " | ".join(f"{t:.1f}" for t in alone),
            f"| {alone[-1] / paired[-1]:.2f} |",
        )
    axes.set(
        xlabel="Items in one call",
        ylabel="Nanoseconds an item",
        title="One thread (solid) and two (dashed)",
    )
    axes.grid(which="both", alpha=0.25)
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
