"""Timing and memory, for ratios within one run."""

import statistics
import time
import tracemalloc


def seconds(work, repeats=5):
    """The best of several runs, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def times_faster(ours, theirs, rounds=9):
    """The median ratio over rounds in which the two take turns, and so meet the same noise."""
    return statistics.median(seconds(theirs, 1) / seconds(ours, 1) for _ in range(rounds))


def megabytes(work):
    """The most memory that the work holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(what, figure, target):
    print(f"{what:<76}{figure:>12}   target {target}", flush=True)
