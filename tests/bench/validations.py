"""The validation runs that several benchmarks read. Each holds a full simulation, so they are made only once."""

import os

import suite
from tables import mean, percent, table, target

SEEDS = os.environ.get("WARMBIT_BENCH_SEEDS", "20")
AT_1_PERCENT = ("validate", "--fraction", "1%", "--confidence", "95%", "--seeds", SEEDS)
LLC_POLICIES = ("--vary", "llc.replacement=lru,tree-plru,srrip,brrip")


def simplescalar():
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT, "--machine", "simplescalar", "--method", "guided,transparent")


def modern():
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT)


def large_llc():
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT, "--set", "llc.size=16M")


def skylake():
    """Its full simulation is slower, so this takes the start of each program."""
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT, "--machine", "skylake", "--limit", "1G")


def llc_policies():
    return suite.warmbit_on_all(suite.PROGRAMS, "validate", "--fraction", "1%", "--seeds", "5", *LLC_POLICIES)


def score(validation, method, warmup="adaptive"):
    return next(entry for entry in validation["scores"] if (entry["method"], entry["warmup"]) == (method, warmup))


def coverage_targets(scores):
    target("pooled coverage of 95% intervals", mean(s["coverage"] for s in scores), least=0.93)
    target("worst program's coverage", min(s["coverage"] or 0 for s in scores), least=0.8)


def accuracy_table(heading, programs, scores):
    def row(name, group, bias):
        return [name, percent(mean(s["error"] for s in group)), bias, percent(mean(s["coverage"] for s in group), 0),
                percent(mean(s["half_width"] for s in group), 1), f"{mean(s['samples'] for s in group):.0f}",
                percent(mean(s["detailed_fraction"] for s in group))]

    rows = [row(program.name, [one], percent(one["warmup_bias"], sign="+")) for program, one in zip(programs, scores)]
    rows.append(row("**all**", scores, percent(mean(abs(s["warmup_bias"]) for s in scores))))
    return table([heading, "error", "bias", "coverage", "half-width", "samples", "in detail"], rows)
