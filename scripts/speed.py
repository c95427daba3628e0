"""Times whole `myrmex run` commands, as ratios to a yardstick that runs between them.

python scripts/speed.py [--baseline COMMAND] [--rounds 3] [CASE...]

COMMAND prints activations per second. Without it the yardstick is the first case. Each figure is
the median over the rounds.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time

CPU = "--engine cpu --threads 1"
GPU = "--engine gpu"
COMPRESSION = "--model compression --lambda 4 --particles 100"
AGGREGATION = "--model aggregation --lambda 3 --density 0.5"
FORAGING = "--side 80 --particles 2560 --food 40,40 --replicas 8 --steps 6e7"
# Sampling that is as rare as it can be, and no replay.
BARE = "--cross-check 0 --sample-every 5e6"

CASES = {
    "compression": f"{CPU} {COMPRESSION} --replicas 256 --steps 5e6",
    "compression-bare": f"{CPU} {COMPRESSION} --replicas 256 --steps 5e6 {BARE}",
    "compression-2-threads": f"{CPU} --threads 2 {COMPRESSION} --replicas 512 --steps 5e6",
    "compression-10x-replicas": f"{CPU} {COMPRESSION} --replicas 2560 --steps 5e5",
    "compression-compact": f"{CPU} {COMPRESSION} --replicas 256 --steps 5e6 --start compact",
    "compression-10x-particles": f"{CPU} {COMPRESSION} --particles 1000 --replicas 256 --steps 5e6",
    "aggregation": f"{CPU} {AGGREGATION} --side 32 --replicas 192 --steps 5e6",
    "aggregation-10x-particles": f"{CPU} {AGGREGATION} --side 101 --replicas 192 --steps 5e6",
    "adaptive": f"{CPU} --model adaptive --lambda 4 {FORAGING}",
    "spiral": f"{CPU} --model spiral {FORAGING}",
    "gpu": f"{GPU} {COMPRESSION} --replicas 4096 --steps 2e5",
    "gpu-10x-replicas": f"{GPU} {COMPRESSION} --replicas 40960 --steps 4e4",
    "gpu-10x-particles": f"{GPU} {COMPRESSION} --particles 1000 --replicas 4096 --steps 2e5",
}


def run(myrmex: str, flags: str) -> tuple[float, float, float]:
    """Activations per second by the wall clock, the cores kept busy, and peak memory in MB."""
    words = flags.split()
    # The last of a repeated flag counts.
    last = dict(zip(words[::2], words[1::2], strict=True))
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        command = [myrmex, "run", *(f"{flag}={value}" for flag, value in last.items())]
        began = time.perf_counter()
        process = subprocess.Popen(
            [*command, "--seed=1", "-q", "--json", "-o", f"{folder}/out.h5"], stdout=printed
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status != 0:
            raise SystemExit(f"failed: {' '.join(command)}")
        printed.seek(0)
        activations = sum(point["replicas"] * point["steps"] for point in json.load(printed)["points"])
    return activations / seconds, (usage.ru_utime + usage.ru_stime) / seconds, usage.ru_maxrss / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--baseline")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--myrmex", default="target/release/myrmex")
    args = parser.parse_args()

    def yardstick() -> float:
        if args.baseline is None:
            return run(args.myrmex, CASES[args.cases[0]])[0]
        return float(subprocess.run(args.baseline, shell=True, check=True, capture_output=True).stdout)

    print(f"{'case':28}{'M steps/s':>10}{'ratio':>8}{'cores':>7}{'MB':>7}")
    for case in args.cases:
        rounds = [(yardstick(), *run(args.myrmex, CASES[case])) for _ in range(args.rounds)]
        _, rate, cores, memory = map(statistics.median, zip(*rounds, strict=True))
        ratio = statistics.median(rate / baseline for baseline, rate, *_ in rounds)
        print(f"{case:28}{rate / 1e6:10.0f}{ratio:8.2f}{cores:7.2f}{memory:7.0f}", flush=True)


if __name__ == "__main__":
    main()
