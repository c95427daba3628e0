"""Replots a sweep with matplotlib: python replot.py sweep.h5 perimeter figure.png"""

import sys

import matplotlib.pyplot as plt
import xarray as xr


def replot(result: str, observable: str, figure: str) -> None:
    sweep = xr.open_dataset(result, engine="h5netcdf").sel(observable=observable)
    _, axes = plt.subplots(layout="constrained")
    for particles, size in sweep.groupby("particles"):
        axes.errorbar(size["lambda"], size["mean"], size["stderr"], marker=".", label=f"n = {particles}")
    axes.set(xlabel="λ", ylabel=observable)
    axes.legend()
    plt.savefig(figure)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    replot(*sys.argv[1:])
