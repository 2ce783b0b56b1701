"""How the hunt's sampled runs stand against their full simulations."""

import dataclasses
import typing

from tables import half_width, mean, percent, table, target

ROUNDING = 1e-9  # An interval without width holds if it differs from the truth by no more than this share


@dataclasses.dataclass(frozen=True)
class Estimate:
    """Of one machine's CPI in one sampled run. Shares are of the true CPI."""
    miss: float | None  # None without an interval
    error: float
    half_width: float | None
    warmup_bias: float | None
    excess_mpki: dict[str, float]


@dataclasses.dataclass(frozen=True)
class Verdict:
    miss: float | None  # Of the speed-up's interval
    is_given: bool
    is_wrong: bool


@dataclasses.dataclass(frozen=True)
class Score:
    """Of one pair. It has no estimates if Warmbit failed."""
    seed: int
    description: str
    estimates: list[Estimate]
    verdicts: list[Verdict]


def miss(interval: dict[str, float | None], truth: float) -> float | None:
    """From the interval's nearer end to the truth, over the truth; 0 if it holds."""
    if interval["low"] is None or interval["high"] is None:
        return None
    distance = max(interval["low"] - truth, truth - interval["high"]) / truth
    return distance if distance > ROUNDING else 0


def judge_estimate(result: dict[str, typing.Any], truth: float) -> Estimate:
    validation = result["validation"]
    return Estimate(miss(result["cpi"], truth), result["cpi"]["estimate"] / truth - 1, half_width(result["cpi"]),
                    validation.get("warmup_bias"), validation.get("excess_mpki", {}))


def judge_verdict(entry: dict[str, typing.Any], truth: float) -> Verdict:
    is_wrong = {"faster": truth <= 1, "slower": truth >= 1}
    return Verdict(miss(entry["speedup"], truth), entry["verdict"] in is_wrong, is_wrong.get(entry["verdict"], False))


def score(seed: int, description: str, validation: dict[str, typing.Any] | None) -> Score:
    if validation is None:
        return Score(seed, description, [], [])
    truths, runs = validation["truth"]["machines"], validation["runs"]
    return Score(seed, description,
                 [judge_estimate(entry["result"], truth["result"]["cpi"]["estimate"]) for run in runs for entry, truth in zip(run["machines"], truths)],
                 [judge_verdict(run["machines"][1], truths[1]["speedup"]["estimate"]) for run in runs])


def badness(estimate: Estimate) -> tuple[float, bool, float]:
    return estimate.miss or 0, estimate.miss is None, abs(estimate.error)


def row(pair: Score) -> list[str | int]:
    worst = max(pair.estimates, key=badness)
    excess = max(worst.excess_mpki.items(), key=lambda item: abs(item[1] or 0), default=None)
    return [pair.seed, percent(worst.miss), percent(worst.error, sign="+"), percent(worst.warmup_bias, sign="+"),
            f"{excess[0]} {excess[1]:+.2f}" if excess and excess[1] else "-", sum(one.is_wrong for one in pair.verdicts), pair.description]


def report(scores: list[Score], rows: int) -> None:
    estimates = [one for pair in scores for one in pair.estimates]
    verdicts = [one for pair in scores for one in pair.verdicts]
    failed = [pair.seed for pair in scores if not pair.estimates]
    worst = sorted((pair for pair in scores if pair.estimates), reverse=True,
                   key=lambda pair: (any(one.is_wrong for one in pair.verdicts), max(map(badness, pair.estimates))))
    print(table(["seed", "miss", "error", "warm-up bias", "largest excess MPKI", "wrong verdicts", "pair"], map(row, worst[:rows])))
    print(table(["pairs", "CPI estimates", "without an interval", "mean error", "mean half-width", "speed-ups", "their intervals hold", "verdicts given"],
                [[len(scores), len(estimates), sum(one.miss is None for one in estimates), percent(mean(abs(one.error) for one in estimates)),
                  percent(mean(one.half_width for one in estimates)), len(verdicts), percent(mean(one.miss == 0 for one in verdicts), 1),
                  sum(one.is_given for one in verdicts)]]))
    target("95% intervals of the CPI that hold", mean(one.miss == 0 for one in estimates), least=0.93)
    target("worst miss", max((one.miss for one in estimates if one.miss is not None), default=None), most=0.02)
    target("verdicts with the wrong sign", sum(one.is_wrong for one in verdicts), most=0, show=str)
    target(f"pairs on which Warmbit failed{f', seeds {failed}' if failed else ''}", len(failed), most=0, show=str)
