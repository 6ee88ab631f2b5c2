# `make` runs the regression and `make test` everything. Both set up what they need.
#   SIM=icarus         the other simulator
#   VECTORS="a.h5 ..." these vector files, not the stock scenarios
#   ARGS="--waves"     more flags for `refmodel regress`
PYTHON ?= python3
SIM ?= verilator
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready

.PHONY: regress test lint accuracy speed curves reproduce cost-model studies synth netlist clean

regress: $(READY)
	@$(BIN)/refmodel regress $(VECTORS) --sim $(SIM) $(ARGS)

# Icarus is slow, so it gets the directed frames here. `make SIM=icarus` runs every scenario.
test: lint
	$(BIN)/refmodel regress --sim verilator
	$(BIN)/refmodel regress --sim icarus build/vectors/corners.h5 build/vectors/narrow.h5
	$(BIN)/pytest -q -n auto --maxprocesses 8 --junitxml build/pytest.xml

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m refmodel.hardware.lint

accuracy: $(READY)
	$(BIN)/python benchmarks/accuracy.py

speed: $(READY)
	$(BIN)/python benchmarks/speed.py

curves: $(READY)
	$(BIN)/refmodel ber examples/proakis-c.toml
	$(BIN)/refmodel ber examples/thesis-64qam.toml

reproduce: $(READY)
	for name in $$($(BIN)/refmodel reproduce --list | cut -d ' ' -f 1); do $(BIN)/refmodel reproduce $$name || exit; done

cost-model: $(READY)
	$(BIN)/python benchmarks/cost_model.py

studies: $(READY)
	for study in examples/studies/*.toml; do $(BIN)/refmodel explore $$study --verify || exit; done

synth: $(READY)
	$(BIN)/refmodel synth --target xc7 --build fast
	$(BIN)/refmodel synth --target ecp5 --build compact

netlist: $(READY)
	for target in xc7 ecp5; do $(BIN)/refmodel regress vectors/frozen/version-1.h5 --netlist $$target -GFOLD=9 -GMAX_SYMBOLS=15 || exit; done

clean:
	rm -rf build

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "refmodel needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
