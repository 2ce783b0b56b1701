"""Whether sampling at 1% ranks designs as full simulation does."""

import itertools
import math

import suite
import validations
from tables import finish, half_width, mean, percent, table, target, times

LONG_MEMORY = ("--vary", "llc.replacement=lru,drrip,ship", "--vary", "l2.prefetcher=none,stream")


def cpis(comparison):
    return [entry["result"]["cpi"]["estimate"] for entry in comparison["machines"]]


def orders(validation):
    """For each run and each pair that truly differs by 1% or more, whether the order is right."""
    truth = cpis(validation["truth"])
    pairs = [(a, b) for a, b in itertools.combinations(range(len(truth)), 2) if abs(truth[a] / truth[b] - 1) >= 0.01]
    return [(truth[a] < truth[b]) == (cpis(run)[a] < cpis(run)[b]) for run in validation["runs"] for a, b in pairs]


def wrong_verdicts(validation):
    return [entry["verdict"] in ("faster", "slower") and entry["verdict"] != true["verdict"]
            for run in validation["runs"] for entry, true in zip(run["machines"][1:], validation["truth"]["machines"][1:])]


def policies():
    results = validations.llc_policies()
    print(table(["program", "pairs 1% apart, over all seeds", "right order", "verdicts", "wrong"],
                [[program.name, len(orders(result)), sum(orders(result)), len(wrong_verdicts(result)), sum(wrong_verdicts(result))]
                 for program, result in zip(suite.PROGRAMS, results)]))
    target("pairs in the right order", mean(right for result in results for right in orders(result)), least=0.9)
    target("wrong verdicts", mean(wrong for result in results for wrong in wrong_verdicts(result)), most=0.01)


def pairing():
    ratios = {}
    for program, result in zip(suite.PROGRAMS, suite.warmbit_on_all(suite.PROGRAMS, "compare", "--fraction", "1%", "--vary", "llc.size=2M,4M")):
        apart = math.hypot(*(half_width(entry["result"]["cpi"]) for entry in result["machines"]))
        ratios[program.name] = half_width(result["machines"][1]["speedup"]) / apart
    print(table(["2 MB against 4 MB", *ratios], [["paired width over separate", *map(times, ratios.values())]]))
    target("paired interval over that of two separate runs", mean(ratios.values()), most=0.5, show=times)


def tilt():
    """A design's warm-up bias less the baseline's is how far warm-up alone moves its speed-up."""
    programs = [program for program in suite.PROGRAMS if program.name in ("bzip2", "perl", "xz", "python3")]
    results = suite.warmbit_on_all(programs, "validate", "--fraction", "1%", "--seeds", "5", "--limit", "1G", *LONG_MEMORY)

    def bias(result, index):
        return mean(run["machines"][index]["result"]["validation"]["warmup_bias"] for run in result["runs"])

    names = [entry["name"] for entry in results[0]["truth"]["machines"]]
    print(table(["tilt of the CPI", *(program.name for program in programs)],
                [[names[i], *(percent(bias(result, i) - bias(result, 0), sign="+") for result in results)] for i in range(1, len(names))]))
    target("pairs in the right order among parts with a long memory", mean(right for result in results for right in orders(result)), least=0.9)


if __name__ == "__main__":
    pairing()
    policies()
    tilt()
    finish()
