# `make test` runs the self-test on the core and its DMA wrapper in Verilator, built afresh.
#   VERILATOR=verilator   your own, in place of the one that refmodel finds or installs
#   SIMULATOR_ARGS=...    such as +verilator+seed+2, for other bits at power-up
PYTHON = @PYTHON@
OURS = $(PYTHON) -m refmodel.hardware.interface.verilator
HAS_REFMODEL = $(shell $(PYTHON) -c 'import refmodel' 2>/dev/null && echo yes)
VERILATOR ?= $(if $(HAS_REFMODEL),$(OURS),verilator)
CFLAGS ?= -O1 -Wall -Wextra
SIMULATOR_ARGS ?= +verilator+seed+1
BUILD = build/lmmse_self_test

.PHONY: test simulator program

# The shell opens both pipes, so that each program sees the other's end.
test: simulator program
	@cd $(BUILD) && rm -f orders answers && mkfifo orders answers || exit; \
	verilated/simulator +verilator+rand+reset+2 +verilator+quiet $(SIMULATOR_ARGS) \
	    3<orders 4>answers >simulator.log 2>&1 & \
	if ./self_test 3>orders 4<answers; then wait $$! && exit; else kill $$! 2>/dev/null; fi; \
	cat simulator.log; exit 1

# Verilator's own makefile refuses a CURDIR with a space, though it has no use for it.
simulator:
	rm -rf $(BUILD)/verilated
	mkdir -p $(BUILD)
	$(VERILATOR) --binary --assert -Wno-fatal --x-assign unique --x-initial unique --no-MMD \
	    --output-split 0 -MAKEFLAGS "CURDIR=. OPT_FAST=-O1 OPT_GLOBAL=-O1" \
	    --top-module lmmse_host --Mdir $(BUILD)/verilated -o simulator \
	    -Irtl -f lmmse_equalizer.f dma/*.v selftest/lmmse_host.sv >$(BUILD)/verilator.log

program:
	mkdir -p $(BUILD)
	$(CC) $(CFLAGS) -I. -Idriver selftest/main.c selftest/frames.c selftest/simulated.c \
	    driver/lmmse_io.c -o $(BUILD)/self_test
