"""Markdown tables, and the check of figures against their targets."""

import statistics
import sys

missed = []


def mean(values):
    """Of those that are known; None if none is."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def percent(share, digits=2, sign=""):
    return "-" if share is None else f"{100 * share:{sign}.{digits}f}%"


def half_width(estimate):
    return None if estimate["low"] is None else (estimate["high"] - estimate["low"]) / 2 / estimate["estimate"]


def table(headings, rows):
    lines = [headings, ["---"] + ["--:"] * (len(headings) - 1), *rows]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines) + "\n"


def target(what, value, least=None, most=None, show=percent):
    met = value is not None and (least is None or value >= least) and (most is None or value <= most)
    bounds = [f"{word} {show(bound)}" for word, bound in (("at least", least), ("at most", most)) if bound is not None]
    print(f"{'met' if met else 'MISSED'}: {what}: {show(value)} ({' and '.join(bounds)})", flush=True)
    if not met:
        missed.append(what)


def times(ratio):
    return "-" if ratio is None else f"{ratio:.2f}"


def finish():
    sys.exit(1 if missed else 0)
