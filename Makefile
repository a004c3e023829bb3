# GMP is built from source, which needs m4 and a C compiler. Each target sees to those first.

.PHONY: demo build install test test-rust test-python test-r bless lint lint-r package package-r bench digits book tools r-library

# The Python tools, and the package under test, live here.
VENV = target/venv

# The R package under test lives here. Each of its builds reuses the one before.
R_LIBRARY = $(CURDIR)/target/r-library
R_BUILD = LUNDBERG_PROFILE=quick CARGO_TARGET_DIR="$${CARGO_TARGET_DIR:-$(CURDIR)/target}"
RSCRIPT = R_LIBS="$(R_LIBRARY):$${R_LIBS:-}" Rscript

demo: build
	cargo run --release --locked --quiet -- solve examples/downton.ruin

build: tools
	cargo build --release --locked

install: tools
	cargo install --locked --path .

test: test-rust test-python test-r

test-rust: tools
	cargo test --locked

test-python: tools $(VENV)/ready
	sh scripts/install-python $(VENV) quick
	$(VENV)/bin/python -m pytest --quiet

test-r: r-library
	@sh scripts/require R:testthat R:actuar
	cd r/tests && $(RSCRIPT) testthat.R
	$(RSCRIPT) r/tools/check-manual.R docs/r.md docs/actuar.md

# Rewrites the snapshots and the output shown in the manual. Read the diff before you commit it.
bless: tools
	INSTA_UPDATE=always UPDATE_MANUAL=1 cargo test --locked --test suite
	UPDATE_MANUAL=1 $(MAKE) test-python test-r

lint: tools $(VENV)/ready lint-r
	cargo fmt --all --check
	PYO3_PYTHON=$(CURDIR)/$(VENV)/bin/python cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo check --locked --no-default-features
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy

# lintr finds the functions of other files in the installed package.
lint-r: r-library
	@sh scripts/require R:lintr
	$(RSCRIPT) -e 'lints <- lintr::lint_dir("r"); print(lints); quit(status = length(lints) > 0)'

package: tools $(VENV)/ready package-r
	sh scripts/check-installation

package-r: tools
	@sh scripts/require Rscript R:testthat R:actuar
	$(R_BUILD) sh r/tools/check-tarball

bench: tools $(VENV)/ready
	cargo bench --locked --bench solve
	sh scripts/install-python $(VENV) release
	$(VENV)/bin/python benches/floats.py

digits: build $(VENV)/ready
	$(VENV)/bin/python tests/digits/count.py target/release/lundberg

book:
	@command -v mdbook >/dev/null || { \
	    echo "mdbook was not found. Install it with \`cargo install --locked mdbook\`, which takes some minutes," >&2; \
	    echo "or ready-made with \`conda install -c conda-forge mdbook\` or \`brew install mdbook\`." >&2; \
	    exit 1; }
	mdbook build

r-library: tools
	@sh scripts/require Rscript
	mkdir -p "$(R_LIBRARY)"
	$(R_BUILD) R CMD INSTALL --clean --library="$(R_LIBRARY)" r

$(VENV)/ready: python/requirements.txt
	@sh scripts/require python3 venv
	python3 -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --requirement python/requirements.txt
	touch $@

tools:
	@sh scripts/require m4 cc
