"""`skylake` against basic blocks that were timed on a real one (BHive; Chen et al., IISWC 2019).

The folder has skylake.csv, whose lines are a block in hex and its cycles per 100 iterations, and block.c, which runs a block as BHive does."""

import argparse
import concurrent.futures
import json
import os
import pathlib
import re
import statistics
import subprocess

import suite
from tables import finish, mean, percent, table, target

COPIES = (96, 192)  # Multiples of the decoders' 16 bytes, whatever the block's length
# BHive's blocks ran from the decoders, and hit the first level.
AS_MEASURED = ("op_cache.entries=0", "l1i.perfect=on", "l1d.perfect=on", "itlb.perfect=on", "dtlb.perfect=on", "llc.size=96K")


def by_warmbit(runner, block):
    """None if the block faults."""
    cycles = []
    for copies in COPIES:
        run = subprocess.run([suite.WARMBIT, "run", "--machine", "skylake", "--method", "full", "--threads", "1", "--quiet", "--json", "-",
                              *(f"--set={change}" for change in AS_MEASURED), "--", runner, block, str(copies)], env=suite.ENVIRONMENT, capture_output=True)
        if run.returncode:
            return None
        result = json.loads(run.stdout)
        cycles.append(result["cpi"]["estimate"] * result["instructions"])
    return 100 * (cycles[1] - cycles[0]) / (COPIES[1] - COPIES[0])


def by_llvm_mca(version, blocks):
    """Each block is a region of one file. ud2 parts them on their way through the disassembler."""
    listing = subprocess.run([f"llvm-mc-{version}", "--disassemble"], text=True, capture_output=True, check=True,
                             input="\n".join(" ".join(f"0x{byte:02x}" for byte in bytes.fromhex(block + "0f0b")) for block in blocks)).stdout
    regions = "".join(f"# LLVM-MCA-BEGIN\n{text}\n# LLVM-MCA-END\n" for text in listing.split("\tud2")[:-1])
    report = subprocess.run([f"llvm-mca-{version}", "-mcpu=skylake", "-iterations=100", "-all-views=false", "-summary-view",
                             "-skip-unsupported-instructions=any"], input=regions, text=True, capture_output=True, check=True).stdout
    cycles = [float(count) for count in re.findall(r"Total Cycles: *(\d+)", report)]
    assert len(cycles) == len(blocks)
    return cycles


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path)
    parser.add_argument("--tuning", action="store_true", help="take the odd lines, on which the model was tuned, in place of the even ones")
    parser.add_argument("--count", type=int, help="take only this many")
    parser.add_argument("--llvm", metavar="VERSION", help="also run this version of llvm-mca")
    parser.add_argument("--csv", type=pathlib.Path, help="write each block's figures")
    arguments = parser.parse_args()
    lines = (arguments.folder / "skylake.csv").read_text().split()[0 if arguments.tuning else 1::2][:arguments.count]
    blocks, measured = zip(*((line.split(",")[0], float(line.split(",")[1])) for line in lines))
    suite.FOLDER.mkdir(parents=True, exist_ok=True)
    runner = suite.FOLDER / "block"
    subprocess.run(["gcc", "-O2", "-static", "-I", suite.HERE.parents[1] / "src" / "recorder", arguments.folder / "block.c", "-o", runner], check=True)
    with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        predicted = {"Warmbit": list(pool.map(lambda block: by_warmbit(runner, block), blocks))}
    if arguments.llvm:
        predicted["llvm-mca"] = by_llvm_mca(arguments.llvm, blocks)
    ran = [i for i, cycles in enumerate(predicted["Warmbit"]) if cycles is not None]
    errors = {name: [abs(cycles[i] / measured[i] - 1) for i in ran] for name, cycles in predicted.items()}
    print(table([f"{len(ran)} of {len(blocks)} blocks", "mean error", "median", "within 10%"],
                [[name, percent(mean(own), 1), percent(statistics.median(own), 1), percent(mean(error <= 0.1 for error in own), 0)]
                 for name, own in errors.items()]))
    if arguments.csv:
        arguments.csv.write_text("".join(f"{blocks[i]},{measured[i]},{predicted['Warmbit'][i]}\n" for i in ran))
    target("mean error", mean(errors["Warmbit"]), most=0.06)
    finish()


if __name__ == "__main__":
    main()
