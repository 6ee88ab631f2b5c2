# make          checks the formats against the budget, and the RTL against the model
# make study    finds the cheapest formats for the budget, and puts them in formats.toml
# make synth    counts LUTs, flip-flops and DSP slices with Yosys

NAME     := smoother
PACKAGE  := rtl/$(NAME)_pkg.sv
VECTORS  := build/$(NAME).h5
MODEL    := $(filter-out test_%,$(wildcard *.py *.npy *.npz *.txt *.csv))
REFMODEL ?= refmodel
# Verilog runs on Verilator, or with SIM=icarus on Icarus. VHDL runs on GHDL.
SIM      ?=

.PHONY: test study synth clean

test: $(VECTORS) $(PACKAGE)
	$(REFMODEL) compare $(VECTORS)
	$(REFMODEL) regress $(VECTORS) --dut dut.toml $(if $(SIM),--sim $(SIM))

$(VECTORS): $(NAME).toml formats.toml $(MODEL) Makefile
	$(REFMODEL) vectors $(NAME).toml -o $@ --trace all

$(PACKAGE): $(VECTORS)
	$(REFMODEL) parameters $< -o $@

study:
	$(REFMODEL) explore $(NAME).toml -o build/study
	@if test -f formats.toml && ! cmp -s formats.toml build/study/formats.toml; then \
	    mv -v formats.toml formats.previous.toml; fi
	cp build/study/formats.toml formats.toml

synth: $(VECTORS) $(PACKAGE)
	$(REFMODEL) synth $(VECTORS) --dut dut.toml

clean:
	rm -rf build
