"""Counts how often the true threshold lies within two reported errors, over many seeds.

python scripts/coverage.py compression --time 60s --seeds 20
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile

TRUTH = {"compression": 2 + math.sqrt(2), "aggregation": 3.0}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=TRUTH)
    parser.add_argument("--time", default="60s")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--threads", help="by default all")
    parser.add_argument("--keep", metavar="FOLDER", help="where to keep the sweeps")
    parser.add_argument("--myrmex", default="target/release/myrmex")
    args = parser.parse_args()

    covered, misses, errors = 0, [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, args.seeds + 1):
            flags = f"--model {args.model} --time {args.time} --seed {seed} --json --quiet"
            flags += f" --threads {args.threads}" if args.threads else ""
            output = f"{args.keep or folder}/{args.model}-{seed}.h5"
            command = [args.myrmex, "threshold", *flags.split(), "-o", output]
            answer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            if answer["lambda"] is None:
                print(f"seed {seed:2}: no threshold: {answer['reason']}", flush=True)
                continue
            misses.append(answer["lambda"] - TRUTH[args.model])
            errors.append(answer["error"])
            covered += abs(misses[-1]) <= 2 * errors[-1]
            print(
                f"seed {seed:2}: {answer['lambda']:.4f} ± {errors[-1]:.4f}"
                f" (statistical {answer['statistical']:.4f}, systematic {answer['systematic']:.4f}),"
                f" {misses[-1] / errors[-1]:+.2f} errors off, largest size {answer['crossings'][-1]['sizes'][1]:g}",
                flush=True,
            )
    print(f"{covered} of {args.seeds} within two errors")
    if errors:
        print(f"reported error: median {statistics.median(errors):.4f}, largest {max(errors):.4f}")
        print(
            f"miss: mean {statistics.fmean(misses):+.4f}, rms {math.hypot(*misses) / len(misses) ** 0.5:.4f}"
        )
    return 0 if covered >= 0.85 * args.seeds else 1


if __name__ == "__main__":
    sys.exit(main())
