"""Tests each paper's headline on the suites, and rewrites its section of docs/papers.md."""

import argparse
import itertools
import re
import statistics

import suite
import validations
from tables import mean, percent, table, times

RULE_PROGRAMS = ("bzip2", "perl", "cc1", "lame")
PAGE = suite.HERE.parents[1] / "docs" / "papers.md"
MRRL = ("--machine", "mrrl")
WARM_UPS = ("full", "nsl", "mse:99.9%", "mrrl:99.9%", "mrrl:99%", "blrl:95%", "blrl:85%", "prime:50%", "stale", "cold")
# Table 1 of Branch History Matching.
PREDICTORS = {"gshare": "entries=64K history=16", "local": "entries=64K history=16", "bimodal": "entries=64K", "hybrid": "entries=32K history=15"}


def validate(*arguments, programs=suite.PROGRAMS):
    return suite.warmbit_on_all(programs, "validate", *arguments)


def scores(results, name):
    """One method's score on each program."""
    method, warmup = name.split("/")
    return [entry for result in results for entry in result["scores"] if (entry["method"], entry["warmup"]) == (method, warmup)]


def average(results, name, key):
    return mean(abs(entry[key]) for entry in scores(results, name) if entry[key] is not None)


def verdict(holds):
    return "**Reproduced.**" if holds else "**Not reproduced.**"


def warm_up_rules():
    names = [f"transparent/{rule}" for rule in ("adaptive", "threshold", "fixed:10", "fixed:100", "fixed:1000")]
    paper = ("--machine", "simplescalar", "--fraction", "10%", "--seeds", "2")
    programs = [program for program in suite.PROGRAMS if program.name in RULE_PROGRAMS]
    results = validate(*paper, "--method", ",".join(names), programs=programs)
    rows = [[name.split("/")[1], *(percent(average(results, name, key)) for key in ("error", "sampling_error", "warmup_bias")),
             f"{average(results, name, 'samples'):.0f}", f"{average(results, name, 'warmup_intervals'):.0f}"] for name in names]
    truths = [result["truth"]["cpi"]["estimate"] for result in results]
    sizes = []
    for size in ("1K", "10K", "100K", "1M"):
        runs = suite.warmbit_on_all(programs, "run", *paper[:4], "--method", "transparent", "--interval", size)
        sizes.append([size, percent(mean(abs(run["cpi"]["estimate"] / truth - 1) for run, truth in zip(runs, truths))),
                      f"{mean(run['samples'] for run in runs):.0f}", f"{mean(run['mean_warmup_intervals'] * run['interval'] for run in runs) / 1e6:.2f} M"])
    return f"""The paper finds that 10 intervals of warm-up are too few for 64K caches, that 100 happen to suit them, that 1,000 waste the
budget, and that stopping at the threshold mostly works but shifts the samples of a few programs badly. Its own rule erred by
1.47% at 1%. Here: `simplescalar` at 10%, since these programs are far shorter, with two seeds on {len(programs)} of them
({", ".join(RULE_PROGRAMS)}).

{table(["warm-up", "CPI error", "sampling error", "abs. bias", "samples", "W"], rows)}
The worst program erred by {percent(max(entry["error"] for entry in scores(results, names[1])))} under the threshold rule and by
{percent(max(entry["error"] for entry in scores(results, names[0])))} under the mean rule.

The paper found intervals of 10K and 100K instructions best. Here, with one seed:

{table(["interval", "CPI error", "samples", "warm-up, instructions"], sizes)}"""


def on_mrrl():
    methods = ["guided", "transparent", "smarts", "simpoint", "window", *(f"random/{warmup}" for warmup in WARM_UPS)]
    return validate(*MRRL, "--fraction", "1%", "--seeds", "1", "--method", ",".join(methods))


def reuse_latencies():
    results = on_mrrl()
    names = [f"random/{warmup}" for warmup in WARM_UPS]
    rows = [[name.split("/")[1], percent(average(results, name, "warmup_bias")), percent(average(results, name, "per_sample_error")),
             f"{average(results, name, 'warmup_intervals'):.0f}", sum(entry["p_value"] < 0.05 for entry in scores(results, name))] for name in names]
    off = mean(abs(mrrl["warmup_bias"] - full["warmup_bias"]) for mrrl, full in zip(scores(results, "random/mrrl:99.9%"), scores(results, "random/full")))
    return f"""50 random clusters of 1 M instructions on `mrrl`. The last column counts the programs on which the paired t-test tells the
warm-up from a full simulation at 5%.

{table(["warm-up", "abs. bias", "per-sample error", "length, intervals", "differ"], rows)}
Haskins and Skadron: MRRL at 99.9% comes within 1% of full warm-up. Here: {percent(off)}. {verdict(off <= 0.01)}
"""


def boundary_latencies():
    warm_ups = ("mrrl:99.9%", "blrl:85%", "blrl:90%", "blrl:95%")
    results = validate(*MRRL, "--limit", "5G", "--method", "random", "--seeds", "1", "--warmup", ",".join(warm_ups), programs=suite.LONG_PROGRAMS)
    rows = [[warmup, *(f"{percent(entry['per_sample_error'])}; {entry['warmup_intervals']:.0f}" for entry in scores(results, f"random/{warmup}"))]
            for warmup in warm_ups]
    error, length = (average(results, "random/blrl:85%", key) / average(results, "random/mrrl:99.9%", key) for key in ("per_sample_error", "warmup_intervals"))
    return f"""As in the paper, 50 clusters of 1 M instructions from the first 5 G of each long program, here on `mrrl`. A cell gives the
per-sample error, and then the warm-up's length in sampling intervals.

{table(["warm-up", *(program.name for program in suite.LONG_PROGRAMS)], rows)}
Eeckhout et al.: BLRL at 85% is as accurate as MRRL at 99.9%, with 0.51 of its length. Here: {times(error)} times its error, with
{times(length)} of its length. {verdict(error <= 1.1 and length <= 0.6)}

The two read one profile, each as the longer of its code and data lengths. The tests check both on a hand-worked stream, and on a
loop whose lengths and misses are known.
"""


def branch_history():
    rows = []
    for name, sizes in PREDICTORS.items():
        # The caches have no say in a misprediction, and perfect ones are quicker to simulate.
        changes = [f"{level}.perfect=on" for level in ("l1i", "l1d", "itlb", "dtlb")]
        changes += [f"branch.{change}" for change in (f"predictor={name}", *sizes.split())]
        results = validate("--machine", "simplescalar", *(word for change in changes for word in ("--set", change)), "--limit", "2G", "--method", "random",
                           "--unit", "10K", "--seeds", "1", "--warmup", "stale,fixed:100,bhm:100", programs=suite.LONG_PROGRAMS)
        rows.append([name, *(average(results, f"random/{warmup}", "delta_mpki") for warmup in ("stale", "fixed:100", "bhm:100"))])
    gain = 1 - mean(row[3] for row in rows) / mean(row[2] for row in rows)
    return f"""ΔMPKI over 50 units of 10K instructions from the first 2 G of each long program, with 1 M instructions of warm-up for each. Every
warm-up starts from what the last unit left. The tests compare the matches with a search of all pairs.

{table(["predictor", "no warm-up", "fixed", "BHM"], [[row[0], *(f"{value:.3f}" for value in row[1:])] for row in rows])}
The paper: BHM is 39% more accurate than a fixed length. Here: {percent(gain, 0)}. {verdict(gain >= 0.3)}

BHM goes back to one best match for each branch, and leaves the rest of its budget unspent once every match is reached. It can therefore
warm for less than the fixed length does, and one earlier run need not train a counter.
"""


def order_changes(truth, estimates):
    return sum((a < b, a > b) != (x < y, x > y) for (a, x), (b, y) in itertools.combinations(zip(truth, estimates), 2))


def reweighting():
    references = [[entry["result"]["structures"]["llc"]["mpki"]["estimate"] for entry in result["machines"]]
                  for result in suite.warmbit_on_all(suite.LONG_PROGRAMS, "compare", *validations.LLC_POLICIES)]
    results = suite.warmbit_on_all(suite.LONG_PROGRAMS, "compare", "--method", "simpoint", "--unit", "100M", "--warmup", "cold",
                                   "--reweight", "mpkilru,mpkimax", *validations.LLC_POLICIES)
    rows = [[name, *(order_changes(reference, result["rankings"][i]["mpki"]) for reference, result in zip(references, results))]
            for i, name in enumerate(("SimPoint", "mpkilru", "mpkimax"))]
    plain, aided = (sum(row[1:]) for row in rows[:2])
    inflation = statistics.median(result["rankings"][1]["mpki"][0] / reference[0] for reference, result in zip(references, results))
    return f"""Four LLC policies on `modern`, over the whole of each long program. As in the paper, a point is 100 M instructions long and has no
warm-up. *Order* is the number of the six pairs that are ranked otherwise than by a default guided run. That run stands in for the
paper's full simulation, so a pair that is all but tied may count either way.

{table(["order", *(program.name for program in suite.LONG_PROGRAMS), "all"], [[*row, sum(row[1:])] for row in rows])}
Bueno et al.: `mpkilru` makes over 30% fewer order changes than SimPoint. Here: {aided} against {plain}. {verdict(0 < plain and aided <= 0.7 * plain)}

The weights are the paper's formula, and a test works them by hand. They drop a point's share of the run, so one brief burst of misses can
decide the order: the reweighted MPKI is {times(inflation)} times the guided run's for the median program.
"""


def error_against_time():
    results = on_mrrl()
    full = mean(result["truth"]["model_seconds"] for result in results)
    names = [f"{entry['method']}/{entry['warmup']}" for entry in results[0]["scores"]]
    rows = sorted([average(results, name, "model_seconds") / full, name, average(results, name, "error")] for name in names)
    return f"""On `mrrl`, with one seed. Time is the model's, as a share of a full simulation's. Recording comes on top for every method, and
for `random`, `simpoint` and the profiled warm-ups so do one or two further executions.

{table(["method", "CPI error", "time"], [[name, percent(error), percent(share, 1)] for share, name, error in rows])}"""


SECTIONS = {
    "transparent": ("Transparent Sampling", warm_up_rules),
    "mrrl": ("MRRL", reuse_latencies),
    "blrl": ("BLRL", boundary_latencies),
    "bhm": ("Branch history matching", branch_history),
    "simpoint": ("Reweighting SimPoints", reweighting),
    "time": ("Error against time", error_against_time),
}


def rewrite(heading, text):
    before, after = re.split(rf"(?ms)(?<=^## {heading}\n).*?(?=^## )", PAGE.read_text())
    PAGE.write_text(f"{before}\n{text}\n{after}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--section", action="append", choices=SECTIONS, help="rewrite only this (default: all)")
    for name in parser.parse_args().section or SECTIONS:
        heading, measure = SECTIONS[name]
        rewrite(heading, measure())


if __name__ == "__main__":
    main()
