# `make` runs the quick regression; `make quick` and `make test` run the tests too.
# `make docs` builds the manual into build/site.
#   SIM=icarus         the other simulator
#   STAGE=forward      one stage's bench alone
#   VECTORS="a.h5 ..." these vector files, not the stock scenarios
#   ARGS="--waves"     more flags for `refmodel regress`
PYTHON ?= python3
SIM ?= verilator
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
# Idle BLAS threads spin, and take the cores from other processes.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

PYTEST := $(ONE_THREAD) $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

.PHONY: regress quick test test-slow test-icarus test-long docs lint python-lint mutate coverage formal accuracy bench speed curves channels rank reproduce cost-model studies synth clean

regress: $(READY)
	@$(BIN)/refmodel regress $(VECTORS) --sim $(SIM) $(if $(STAGE),--only $(STAGE)) $(ARGS)

quick: python-lint
	$(BIN)/refmodel regress --only equalizer.back_to_back
	$(PYTEST) -m quick

# Side by side, each of these uses a core that another leaves idle.
test: $(READY)
	$(MAKE) -j 2 lint regress test-icarus SIM=verilator STAGE= VECTORS= ARGS=
	$(PYTEST) -m 'not long and not slow' --junitxml build/pytest.xml

test-slow: $(READY)
	$(PYTEST) -m slow --junitxml build/pytest-slow.xml

test-icarus: $(READY)
	$(BIN)/refmodel vectors vectors/narrow.toml -o build/narrow.h5
	$(BIN)/refmodel regress --sim icarus build/narrow.h5 --frame 0

# Icarus adds only its unknown values, and a frame that follows power-up meets the most of those.
test-long: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[litex]'
	$(BIN)/refmodel regress --all --sim verilator
	$(BIN)/refmodel regress --sim icarus --frame 0
	$(PYTEST) -m long --junitxml build/pytest-long.xml

docs: $(READY)
	$(BIN)/python -m mkdocs build --strict

lint: python-lint
	$(BIN)/python -m refmodel.hardware.synthesis.lint

python-lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make mutate FOLDER=hdl/stream` puts faults into that folder alone.
mutate coverage formal: $(READY)
	$(BIN)/python -m verification.$@ $(FOLDER) $(ARGS)

accuracy: $(READY)
	$(BIN)/python benchmarks/accuracy.py

bench: $(READY)
	$(ONE_THREAD) $(BIN)/python -m benchmarks.bench $(ARGS)

speed: $(READY)
	$(BIN)/python -m benchmarks.speed

curves: $(READY)
	$(BIN)/refmodel ber examples/proakis-c.toml
	$(BIN)/refmodel ber examples/thesis-64qam.toml

channels: $(READY)
	for link in examples/channels/*.toml; do $(BIN)/refmodel ber $$link --at-ber 1e-3 || exit; done

rank: $(READY)
	for link in examples/rank/*.toml; do $(BIN)/refmodel rank $$link --at-ber 1e-3 || exit; done

reproduce: $(READY)
	for name in $$($(BIN)/refmodel reproduce --list | cut -d ' ' -f 1); do $(BIN)/refmodel reproduce $$name || exit; done

cost-model: $(READY)
	$(BIN)/python benchmarks/cost_model.py

studies: $(READY)
	for study in examples/studies/*.toml; do $(BIN)/refmodel explore $$study --verify || exit; done

synth: $(READY)
	$(BIN)/refmodel synth --target xc7 --build fast
	$(BIN)/refmodel synth --target ecp5 --build compact
	for taps in 5 16 32; do $(BIN)/refmodel synth --part lfe5u-25f --build serial -G TAPS=$$taps || exit; done

clean:
	rm -rf build

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "refmodel needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
