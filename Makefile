PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo docs references test test-slow lint bench targets floors tuning time-limits standards theorems faults figure-weight3 figure-weight4

demo: $(VENV)/.has-core
	@mkdir -p build/demo
	@cd build/demo && "$(abspath $(BIN))/python" ../../examples/demo.py

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -m slow

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --nitpicky --fresh-env docs build/site

references: $(VENV)/.has-core
	$(BIN)/python -m docs.generate

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.soft
	$(BIN)/python -m benchmarks.further_channels
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.encoders
	$(BIN)/python -m benchmarks.min_sum
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.four_errors
	$(BIN)/python -m benchmarks.saturation
	$(BIN)/python -m benchmarks.shipped
	$(BIN)/python -m benchmarks.distance

targets: $(VENV)/.has-proof
	$(BIN)/python -m benchmarks.targets $(CODES)
	$(BIN)/python -m benchmarks.low_floors $(CODES)

floors: $(VENV)/.has-core
	$(BIN)/python -m benchmarks.floors $(CODES)
	$(BIN)/python -m benchmarks.floors $(CODES) --shuffled ebn0
	$(BIN)/python -m benchmarks.long_floors $(CODES)
	$(BIN)/python -m benchmarks.long_calibration

tuning: $(VENV)/.has-core
	$(BIN)/python -m benchmarks.tuning $(CODES)

time-limits: $(VENV)/.has-core
	$(BIN)/python -m benchmarks.time_limits

standards: $(VENV)/.has-core
	$(BIN)/python -m benchmarks.standards

theorems: $(VENV)/.has-test
	$(BIN)/python -m benchmarks.theorems

faults: $(VENV)/.has-test
	$(BIN)/python -m tests.faults.run $(FAULTS)

figure-weight3: $(VENV)/.has-core
	mkdir -p build
	$(BIN)/ldpc-verify repair $(CODES)/PEGReg252x504.alist -o build/PEG-repaired.alist
	$(BIN)/ldpc-verify simulate $(CODES)/PEGReg252x504.alist build/PEG-repaired.alist \
		instances/weight3-504x252.alist --exact-weight 4 --plot docs/figures/weight3.png \
		--max-frames 50000000 --alpha 0.02,0.01,0.005,0.003

figure-weight4: $(VENV)/.has-core
	$(BIN)/ldpc-verify simulate instances/weight4-816x408.alist --iterations 4 --iterations 25 \
		--exact-weight 4 --max-frames 10000000 --plot docs/figures/weight4.png \
		--alpha 0.04,0.03,0.02,0.015,0.01,0.005,0.002

# pip would compile bytecode on one core, for the libraries' own tests too. Like pip, this passes
# over a file that does not compile.
define install
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -e $(1)
	$(BIN)/python -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib verifier encodings || true
	touch $@
endef

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/python
	$(call install,.)

.PRECIOUS: $(VENV)/.has-%
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(call install,".[$*]")
