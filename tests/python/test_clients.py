"""Result files in the tools that researchers use, with no helper code."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

ROOT = Path(__file__).parents[2]
MYRMEX = Path(os.environ.get("MYRMEX", ROOT / "target/debug/myrmex")).resolve()

JOBS = {
    "compression": "--particles 10,15 --lambda 2,3,4",
    "aggregation": "--side 7 --density 0.5 --lambda 3",
    "adaptive": "--side 9 --particles 12 --lambda 4 --food 4,4",
    "spiral": "--side 9 --particles 12 --start corrupt",
}


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module", params=JOBS)
def result(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / f"{request.param}.h5"
    flags = f"--model {request.param} {JOBS[request.param]} --replicas 70 --steps 3e4 --seed 5"
    output(MYRMEX, "run", *flags.split(), "-o", path)
    return path


def summary(result, *flags):
    return json.loads(output(MYRMEX, "summary", result, "--json", *flags))["points"]


def test_h5py_recomputes_what_the_summary_printed(result):
    with h5py.File(result) as file:
        for number, printed in enumerate(summary(result)):
            point = file[f"points/{number}"]
            sums = point["block_sum"][:].sum(axis=2)
            means = sums / point["samples"][:][:, None] * point["unit"][:]
            for name, column in zip(point["measure"].asstr(), means.T, strict=True):
                expected = printed["observables"][name]
                assert column.mean() == pytest.approx(expected["mean"], rel=1e-12)
                assert column.std(ddof=1) / np.sqrt(70) == pytest.approx(expected["stderr"] or 0, abs=1e-9)
            counts = point["histogram"][:].sum(axis=1)
            from_histogram = np.average(point["edges"][:], weights=counts)
            assert from_histogram == pytest.approx(printed["observables"]["edges"]["mean"])


def test_the_last_configurations_have_the_edges_of_the_last_sample(result):
    with h5py.File(result) as file:
        point = file["points/0"]
        sites, side = point["position"][:].astype(int), point.attrs["side"]
        assert point["position"].compression == "gzip" and point["position"].fletcher32
        members = point["state"][:] != 0 if "state" in point else np.ones(sites.shape[:2], bool)
        grid = np.zeros((70, side, side), bool)
        grid[np.arange(70)[:, None], sites[..., 0], sites[..., 1]] = members
        if "food" in point:
            grid[:, 4, 4] = True
        edges = sum((grid & np.roll(grid, shift, (1, 2))).sum() for shift in [(1, 0), (1, 1), (0, 1)])
        assert edges / 70 == pytest.approx(point["series_mean"][-1, 0])


def test_strings_are_str_and_every_dataset_is_described(result):
    with h5py.File(result) as file:
        assert (file.attrs["format"], file.attrs["format_version"], file.attrs["seed"]) == ("myrmex", 1, 5)
        assert json.loads(file.attrs["job"])["points"][0]["system"]["model"] == file.attrs["model"]
        assert isinstance(file.attrs["device"], str) and isinstance(file.attrs["program_version"], str)
        datasets = []
        file.visititems(lambda _, item: datasets.append(item) if isinstance(item, h5py.Dataset) else None)
        assert len(datasets) > 30
        for dataset in datasets:
            assert isinstance(dataset.attrs["description"], str)
            assert dataset.is_scale or all(len(dimension) == 1 for dimension in dataset.dims)


def test_the_manual_names_every_dataset_and_attribute(result):
    manual = (ROOT / "docs/file-format.md").read_text()
    with h5py.File(result) as file:
        names = [*file, *file.attrs, *file["points/0"], *file["points/0"].attrs]
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.filterwarnings("error")
def test_xarray_opens_the_sweep_and_each_point_by_name(result):
    tree = xr.open_datatree(result, engine="h5netcdf")
    assert tree["mean"].sel(point=0, observable="edges") == summary(result)[0]["observables"]["edges"]["mean"]
    point = xr.open_dataset(result, engine="h5netcdf", group="points/0")
    assert point["position"].dims == ("replica", "particle", "xy")
    series = summary(result, "--series")[0]
    assert point["step"].values.tolist() == series["step"]
    perimeter = point["series_mean"].sel(measure="perimeter")
    assert perimeter.values.tolist() == series["observables"]["perimeter"]["mean"]


def test_pandas_reads_the_csv(result):
    def table(*flags):
        text = output(MYRMEX, "summary", result, "--csv", *flags)
        return pd.read_csv(io.StringIO(text))

    points = table()
    assert points["edges_mean"].tolist() == pytest.approx(
        [p["observables"]["edges"]["mean"] for p in summary(result)], rel=1e-14
    )
    assert points["equilibrated"].dtype == bool and points["lambda"].dtype == float
    assert table("--series").query("point == 0")["step"].tolist() == summary(result, "--series")[0]["step"]


def test_h5dump_reads_all_of_it(result):
    dump = output("h5dump", result)
    assert 'DATASET "block_sum"' in dump and summary(result)[0]["digest"] in dump


@pytest.mark.parametrize("result", ["compression"], indirect=True)
def test_the_example_script_draws_both_sizes(result, tmp_path):
    output(sys.executable, ROOT / "examples/replot.py", result, "perimeter", tmp_path / "figure.png")
    colours = {tuple(pixel) for pixel in (plt.imread(tmp_path / "figure.png") * 255).round().reshape(-1, 4)}
    assert {(31, 119, 180, 255), (255, 127, 14, 255)} <= colours
