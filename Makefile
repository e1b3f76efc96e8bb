# `make test` is all that a fresh clone needs. The other targets take longer, or rebuild something.

.PHONY: test lint setup images bench stress differential long-test

# Installs what the tests need, and runs them.
test: setup
	cargo test --locked

# Formatting and lints, on all code.
lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --no-default-features -- -D warnings

setup:
	@tools/setup.sh

# Rebuilds the kernel stub and the workloads that the binary embeds. Commit the result.
images: setup
	$(MAKE) -C guest

# Times rvtm beside QEMU. ARGS chooses rows and the number of runs; see docs/performance.md.
bench: setup
	cargo bench --locked --bench speed -- $(ARGS)

# Mixes every mechanism under 1,000 seeds, or under a range such as SEEDS=5000..5100.
stress: setup
	cargo test --locked --release --test rvtm stress:: -- --ignored --nocapture

# Sets the translator beside the interpreter: on every guest test, and on random programs from SEED
# on for MINUTES, by default 30.
differential: setup
	cargo test --locked --release --test rvtm engines:: -- --ignored --nocapture

# The tests that are too slow for every change.
long-test: setup
	cargo test --locked --release -- --ignored
