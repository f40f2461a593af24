# `make interop`: didpress against the Rust and Python implementations of did:webvh. It installs from crates.io
# and PyPI, so it is no part of `make check`.

EXTRA_DIST += tests/interop

INTEROP_SOURCE = $(srcdir)/tests/interop
INTEROP_DIR = $(abs_builddir)/interop
INTEROP_TESTS = $(patsubst $(INTEROP_SOURCE)/%.test.js,%,$(wildcard $(INTEROP_SOURCE)/*.test.js))
CARGO_TARGET_DIR ?= $(INTEROP_DIR)/target
INTEROP_PYTHON ?= python3

# Cargo writes its lock file beside the manifest, so it is given a copy of the sources.
$(INTEROP_DIR)/didwebvh-rs: $(INTEROP_SOURCE)/rust/Cargo.toml $(INTEROP_SOURCE)/rust/src/main.rs
	@command -v cargo >/dev/null || { echo 'Cargo is needed, with Rust 1.95 or later.' >&2; exit 1; }
	@$(MKDIR_P) $(@D)/rust/src
	cp $(INTEROP_SOURCE)/rust/Cargo.toml $(@D)/rust/
	cp $(INTEROP_SOURCE)/rust/src/main.rs $(@D)/rust/src/
	cargo build --release --manifest-path $(@D)/rust/Cargo.toml --target-dir '$(CARGO_TARGET_DIR)'
	cp '$(CARGO_TARGET_DIR)/release/didwebvh-rs-driver' $@

$(INTEROP_DIR)/venv/installed: $(INTEROP_SOURCE)/python/requirements.txt
	@$(INTEROP_PYTHON) -m venv $(@D) || { echo 'Python 3.11 or later is needed, with its venv module.' >&2; exit 1; }
	$(@D)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

interop-drivers: $(INTEROP_DIR)/didwebvh-rs $(INTEROP_DIR)/venv/installed

interop: all interop-drivers $(NODE_MODULES)
	DIDPRESS_BUILD='$(abs_builddir)' node --test --test-reporter=spec --test-concurrency=$(JOBS) \
		$(INTEROP_TESTS:%=$(INTEROP_SOURCE)/%.test.js)

.PHONY: interop interop-drivers
