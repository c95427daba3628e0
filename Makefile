# Each target first installs what this machine lacks; scripts/setup.sh says what.

.PHONY: demo test lint test-slurm test-registers test-install install bench setup setup-test

demo: setup
	cargo build --release --locked
	target/release/myrmex run examples/compression.toml --overwrite -o demo.h5
	target/release/myrmex verify

test: setup-test
	cargo test --locked
	MYRMEX=target/debug/myrmex .venv/bin/pytest -q tests/python

lint: setup-test
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict examples scripts

# As a test target the binary reuses what `make test` has compiled.
test-slurm:
	scripts/setup.sh slurm
	cargo test --locked --no-run --test cli
	scripts/test-slurm.sh target/debug/myrmex

test-registers: setup
	cargo run --locked --example shader_stats

test-install: setup
	scripts/check-install.sh

install: setup
	cargo install --locked --path .

bench: setup
	cargo bench --locked

setup:
	scripts/setup.sh build

setup-test:
	scripts/setup.sh test
