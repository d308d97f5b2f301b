PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)
unexport PYTHONDONTWRITEBYTECODE  # the tools are installed uncompiled, since little of them is ever imported
# Twice quiet: pip then shows errors, but not its warnings of editable installs and of mirrors.
PIP := python -m pip --quiet --quiet --disable-pip-version-check
SNAKEMAKE := $(VENV)/snakemake/bin/snakemake
export MULTIQC := $(abspath $(VENV))/multiqc/bin/multiqc
KERNELS := $(shell find dloco_cli -name '*.pyx' -o -name '*.pxd')
HEADERS := $(shell find dloco_cli -name '*.h')
SHELL := bash
.SHELLFLAGS := -eo pipefail -c

.PHONY: demo install test test-slow test-all lint workflow bench bench-scale bench-recovery sanitize test-arm wheel clean

demo: install  ## A file through encode, inject-errors, decode and a comparison
	@rm -rf build/demo && mkdir -p build/demo
	dloco encode --pack examples/helix.svg -o build/demo/pool.fasta
	dloco inject-errors build/demo/pool.fasta --model nanopore --depth 10 -o build/demo/reads.fastq
	dloco decode build/demo/reads.fastq --extract build/demo
	cmp examples/helix.svg build/demo/helix.svg
	@echo "The file came back byte for byte."

install: $(VENV)/installed  ## dloco in a virtual environment

test: $(VENV)/dev
	pytest -q -n auto --dist worksteal -m "not slow"

test-slow: $(VENV)/dev $(MULTIQC)  ## The tests that it leaves out
	pytest -q -n auto --dist worksteal -m slow

test-all: test test-slow

lint: $(VENV)/dev
	ruff check .
	ruff format --check .
	cython-lint $(KERNELS)
	mypy

workflow: install $(SNAKEMAKE)  ## The Snakemake example, on simulated reads
	rm -rf build/workflow
	examples/snakemake/make_samples.sh build/workflow
	$(SNAKEMAKE) --snakefile examples/snakemake/Snakefile --directory build/workflow --cores 2 --quiet all \
		--config reads_per_job=10000
	diff -r build/workflow/originals build/workflow/files

bench: install  ## Speed and memory; add SCALE=1 for the large runs
	python benchmarks/speed.py $(if $(SCALE),--scale)

bench-scale: install $(SNAKEMAKE)  ## Large noisy runs; under an hour, and 50 GB of disk
	python benchmarks/scale.py --snakemake $(abspath $(SNAKEMAKE))

bench-recovery: $(VENV)/dev  ## The other figures and plots in docs/benchmarks.md; some hours
	python benchmarks/doubles.py
	python benchmarks/stress.py
	python benchmarks/failures.py
	python benchmarks/near_limit.py --large
	python benchmarks/heuristics.py
	python benchmarks/report_heuristics.py
	python benchmarks/broken.py
	python benchmarks/few_reads.py
	python benchmarks/real_errors.py
	python benchmarks/ageing.py
	python benchmarks/years.py
	python benchmarks/orders.py
	python benchmarks/sheets.py
	python benchmarks/batches.py
	python benchmarks/census.py
	python benchmarks/plans.py
	python benchmarks/real_pools.py
	python benchmarks/rates.py
	python benchmarks/limits.py

sanitize: $(VENV)/dev  ## A long fuzz of the kernels under AddressSanitizer (Linux, GCC; half an hour)
	rm -rf build/sanitized && mkdir -p build/sanitized
	git ls-files | tar c -T - | tar x -C build/sanitized
	cd build/sanitized && CFLAGS="-fsanitize=address -g" $(PIP) install --no-deps --target site .
	cd build/sanitized && rm -r dloco_cli && PYTHONPATH=site FUZZ_ROUNDS=3000 PYTHONMALLOC=malloc \
		ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		pytest -q -n auto --dist worksteal tests/test_fuzz.py tests/inner tests/reads tests/recovery tests/formats tests/work \
			tests/orders tests/census

test-arm: install  ## The kernels' tests and a round trip on 64-bit ARM, emulated (Debian; some minutes)
	tools/test_arm.sh

wheel: $(VENV)/created  ## A manylinux wheel in dist/, tried where there is no compiler
	tools/make_wheel.sh

clean:
	rm -rf build dist *.egg-info $(VENV)
	find dloco_cli -name '*.so' -delete

$(VENV)/created:
	@echo "Making a virtual environment in $(VENV)."
	@$(PYTHON) -m venv $(VENV)
	@$(PIP) install "pip>=25.1"
	@touch $@

$(VENV)/installed: $(VENV)/created pyproject.toml setup.py $(KERNELS) $(HEADERS)
	@echo "Compiling dloco's kernels. The first time, this takes a minute or two."
	@$(PIP) install --editable .
	@python -m compileall -q dloco_cli
	@touch $@

$(VENV)/dev: pyproject.toml | $(VENV)/installed
	$(PIP) install --no-compile --group dev
	touch $@

# In an environment of its own, so that it can install while the kernels compile.
$(SNAKEMAKE): $(VENV)/created pyproject.toml
	$(PYTHON) -m venv --without-pip $(VENV)/snakemake
	$(PIP) --python $(VENV)/snakemake install --no-compile --group workflow
	touch $@

# Likewise, so that its many libraries stay out of the tests' environment.
$(MULTIQC): $(VENV)/created pyproject.toml
	$(PYTHON) -m venv --without-pip $(VENV)/multiqc
	$(PIP) --python $(VENV)/multiqc install --no-compile --group multiqc
	touch $@
