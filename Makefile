# GMP is built from source, which needs m4 and a C compiler. Each target sees to those first.

.PHONY: demo build install test test-rust test-python bless lint package bench tools

# The Python tools, and the package under test, live here.
VENV = target/venv

demo: build
	cargo run --release --locked --quiet -- solve examples/downton.ruin

build: tools
	cargo build --release --locked

install: tools
	cargo install --locked --path .

test: test-rust test-python

test-rust: tools
	cargo test --locked

test-python: tools $(VENV)/ready
	sh scripts/install-python $(VENV) quick
	$(VENV)/bin/python -m pytest --quiet

# Rewrites the snapshots and the output shown in the manual. Read the diff before you commit it.
bless: tools
	INSTA_UPDATE=always UPDATE_MANUAL=1 cargo test --locked --test suite
	UPDATE_MANUAL=1 $(MAKE) test-python

lint: tools $(VENV)/ready
	cargo fmt --all --check
	PYO3_PYTHON=$(CURDIR)/$(VENV)/bin/python cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo check --locked --no-default-features
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy

package: tools $(VENV)/ready
	sh scripts/check-installation

bench: tools $(VENV)/ready
	cargo bench --locked --bench solve
	sh scripts/install-python $(VENV) release
	$(VENV)/bin/python benches/floats.py

$(VENV)/ready: python/requirements.txt
	@sh scripts/require python3 venv
	python3 -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --requirement python/requirements.txt
	touch $@

tools:
	@sh scripts/require m4 cc
