PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
OLDEST := .venv/oldest
LAB := .venv/ready-for-lab
TOOLS := PYTHONPATH=book $(BIN)/python -m _tools
AXE := .venv/node_modules/axe-core/axe.min.js
# Two workers of one thread each. A file stays on one, since a chapter's cells share a kernel.
PYTEST := OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile
ELSEWHERE := LD_PRELOAD="$(CURDIR)/.venv/other_rounding.so" NUMBA_CPU_NAME=generic OMP_NUM_THREADS=1 \
	NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR"

.PHONY: book preview test test-site quick oldest lint lab refresh portability bench study levels ablations

book: $(READY)  ## Run every chapter, and build the site in _build/html
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

preview: $(READY)  ## Build the site from the stored outputs
	APENFT_STORED=1 $(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: $(READY)  ## Run the unit tests, the doctests, and every chapter
	$(TOOLS) fetch
	$(PYTEST) --nbval --ignore tests/site

test-site: $(READY) $(AXE)  ## Build the site from the stored outputs, and try it in two browsers
	$(PYTEST) tests/site

quick: $(READY)  ## Run the unit tests and the doctests alone
	$(PYTEST) tests apenft --ignore tests/site --ignore tests/book/test_chapters.py

oldest:  ## Run the unit tests with the oldest libraries that pyproject.toml allows
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/pip install --quiet uv
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct --editable ".[wfdb]"
	$(OLDEST)/bin/uv pip freeze --quiet --python $(OLDEST) --exclude-editable > $(OLDEST)/versions.txt
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST) --constraint $(OLDEST)/versions.txt \
		--editable ".[dask,edf,peers]" hypothesis ipython pytest pytest-xdist
	OPENBLAS_NUM_THREADS=1 $(OLDEST)/bin/pytest --numprocesses 2 --dist loadfile tests \
		$(addprefix --ignore tests/,site book test_study.py)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lab: $(LAB)  ## Open the chapters in JupyterLab
	$(BIN)/jupyter lab book/index.ipynb

refresh: $(READY)  ## Store new outputs: make refresh, or make refresh ONLY="noise ising"
	$(TOOLS) refresh $(ONLY)

portability: $(READY)  ## Run the chapters as on an older processor, with another C library
	$(CC) -shared -fPIC -fno-builtin -o .venv/other_rounding.so tests/book/other_rounding.c -lm
	$(ELSEWHERE) $(BIN)/python -c 'import numpy; assert numpy.cos(1) != 0.5403023058681398'
	$(ELSEWHERE) $(PYTEST) --nbval book

bench: $(READY)  ## Time the package beside its peers, and write the results in benchmarks/
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.reading
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 $(BIN)/python -m benchmarks.speed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 $(BIN)/python -m benchmarks.procedure
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 $(BIN)/python -m benchmarks.surrogates

study: $(READY)  ## Measure the false alarms and power of examine
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.study

levels: $(READY)  ## Measure the false alarms and power of each method of surrogates
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.levels

ablations: $(READY)  ## Measure what each mechanism of examine saves and loses
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.ablations

$(AXE): | $(READY)  # without npm, the test that needs it is skipped
	-npm install --silent --no-save --ignore-scripts --prefix .venv axe-core@4.14.1

$(READY): EXTRAS := book,dask,edf,peers,test,wfdb
$(LAB): EXTRAS := lab
$(READY) $(LAB): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$(EXTRAS)]"
	touch $@
