"""Transparent Sampling on the paper's machine at 10%."""

import suite
import validations
from tables import finish, mean, percent, table, target, times

FRACTION = 0.1
SIZES = ("8K", "64K", "128K")


def sampled(size):
    return suite.warmbit_on_all(suite.PROGRAMS, "run", "--machine", "simplescalar", "--method", "transparent", "--fraction",
                                str(FRACTION), "--set", f"l1d.size={size}", "--set", f"l1i.size={size}")


def main():
    truths = [validation["truth"] for validation in validations.simplescalar()]
    runs = {size: sampled(size) for size in SIZES}
    errors = [abs(run["cpi"]["estimate"] / truth["cpi"]["estimate"] - 1) for run, truth in zip(runs["64K"], truths)]
    warmups = [mean(run["mean_warmup_intervals"] for run in runs[size]) for size in SIZES]
    rows = [[program.name, f"{truths[i]['instructions'] / 1e9:.2f} G", f"{truths[i]['cpi']['estimate']:.3f}", percent(errors[i]),
             percent(runs["64K"][i]["detailed_fraction"]), *(f"{runs[size][i]['mean_warmup_intervals']:.0f}" for size in SIZES)]
            for i, program in enumerate(suite.PROGRAMS)]
    rows.append(["mean", "", "", percent(mean(errors)), percent(mean(run["detailed_fraction"] for run in runs["64K"])),
                 *(f"{warmup:.0f}" for warmup in warmups)])
    print(table(["program", "instructions", "true CPI", "error", "simulated", *(f"W at {size}" for size in SIZES)], rows))
    target("mean CPI error", mean(errors), most=0.03)
    target("worst miss of the share simulated", max(abs(run["detailed_fraction"] / FRACTION - 1) for run in runs["64K"]), most=0.12)
    target("least growth of the warm-up from one size to the next", min(b / a for a, b in zip(warmups, warmups[1:])), least=1, show=times)
    finish()


if __name__ == "__main__":
    main()
