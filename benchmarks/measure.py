"""Timing and memory, for ratios within one run."""

import gc
import statistics
import time
import tracemalloc


def seconds(work, repeats=5):
    """The best of several runs, after one to warm up."""
    work()
    return min(_once(work) for _ in range(repeats))


def times_faster(ours, theirs, rounds=9):
    """The median ratio over rounds in which the two take turns, and so meet the same noise."""
    return statistics.median(seconds(theirs, 1) / seconds(ours, 1) for _ in range(rounds))


def ratios(first, second, rounds=7, scale=1):
    """The time of the first over that of the second, from the lowest round to the highest."""
    first(), second()
    found = [scale * _once(first) / _once(second) for _ in range(rounds)]
    decimals = int(max(found) < 10)
    return f"{min(found):.{decimals}f} to {max(found):.{decimals}f}"


def _once(work):
    gc.collect()  # so that neither pays for clearing up after the other
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def megabytes(work):
    """The most memory that the work holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(what, figure, target):
    print(f"{what:<76}{figure:>12}   target {target}", flush=True)
