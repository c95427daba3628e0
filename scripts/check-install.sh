#!/usr/bin/env bash
# Installs myrmex from a `cargo package` archive and from a git URL of this checkout's last commit,
# and has each binary run a sweep, a shader, a threshold and a figure away from any source.
# Arguments go to `cargo install`: --debug saves time, and --features static-hdf5 checks that build.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
# Both installs reuse the dependencies that the checkout has compiled.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

cargo package --quiet --locked --no-verify --allow-dirty --manifest-path "$checkout/Cargo.toml" --target-dir "$dir"
tar -xzf "$dir"/package/myrmex-*.crate -C "$dir"
cargo install --quiet --locked --root "$dir/from-archive" --path "$dir"/myrmex-* "$@"
rm -r "$dir"/myrmex-* "$dir/package"
cargo install --quiet --locked --root "$dir/from-git" --git "file://$checkout" myrmex "$@"

for root in from-archive from-git; do
    cd "$dir/$root"
    bin/myrmex init compression -o job.toml
    bin/myrmex run job.toml --particles 8 --replicas 64 --engine gpu --quiet -o sweep.h5 >/dev/null
    bin/myrmex threshold --model compression --precision 0.05 --seed 1 --quiet -o threshold.h5 | grep "^threshold λ = 3"
    bin/myrmex plot threshold.h5 -o threshold.png
    test -s threshold.png
    if [[ $* == *static-hdf5* ]] && ldd bin/myrmex | grep libhdf5; then
        echo "the static build needs a shared HDF5" >&2 && exit 1
    fi
done
echo "install: 2 passed, 0 failed"
