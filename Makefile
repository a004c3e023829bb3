# GMP is built from source, which needs m4 and a C compiler. Each target sees to those first.

.PHONY: demo build install test bless lint package bench tools

demo: build
	cargo run --release --locked --quiet -- solve examples/downton.ruin

build: tools
	cargo build --release --locked

install: tools
	cargo install --locked --path .

test: tools
	cargo test --locked

# Rewrites the snapshots and the output shown in the manual. Read the diff before you commit it.
bless: tools
	INSTA_UPDATE=always UPDATE_MANUAL=1 cargo test --locked --test suite

lint: tools
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo check --locked --no-default-features
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps

package: tools
	sh scripts/check-installation

bench: tools
	cargo bench --locked --bench solve

tools:
	@sh scripts/require m4 cc
