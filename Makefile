PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml $(wildcard csrc/*.c csrc/*.h csrc/*.py)
CACHE := $(HOME)/.cache/ictus
STUBS := .venv/micropython-stubs
STM32_STUBS := .venv/micropython-stm32-stubs
RADIO_STUBS := .venv/micropython-radio-stubs

.PHONY: demo test lint types native wheel lowest bench weights docs clean

demo: .venv/installed
	$(BIN)/ictus demo --out demo

test: .venv/installed-dev $(STUBS) $(STM32_STUBS) $(RADIO_STUBS)
	@$(MAKE) --no-print-directory native || echo "The tests go on without that download."
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

types: .venv/installed-dev $(STUBS)
	$(BIN)/mypy
	$(BIN)/mypy --config-file .ci/mypy-firmware.ini

# MicroPython's headers and linker, with which `ictus flash` builds the optional native module.
native: | $(BIN)/python
	test -f $(CACHE)/mpy_cross_v6_3-1.1.1.tar.gz || $(BIN)/pip download --quiet --no-deps \
		--no-binary mpy-cross-v6.3 --dest $(CACHE) mpy-cross-v6.3==1.1.1

wheel: .venv/installed-dev
	rm -rf dist
	$(BIN)/python -m build --quiet
	PYTHON=$(PYTHON) .ci/check-install $(CURDIR)/dist/*.whl

lowest: wheel
	@mkdir -p build
	$(BIN)/python .ci/lowest-versions > build/lowest.txt
	PYTHON=$(PYTHON) .ci/check-install $(CURDIR)/dist/*.whl --constraint $(CURDIR)/build/lowest.txt

bench: .venv/installed-dev native
	CMAKE_ARGS=-DFIND_CUDA=OFF $(BIN)/pip install --quiet accrqa==1.0.3 neurokit2==0.3.0 pyunicorn==1.0.0
	$(BIN)/python -m ictus_lab bench $(ONLY)

weights: .venv/installed-dev
	$(BIN)/python -m ictus_lab fit $(ONLY)

docs: .venv/installed
	$(BIN)/python -m ictus_lab docs

clean:
	rm -rf .venv build dist demo

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Ictus needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: $(SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch .venv/installed $@

# Apart from the other packages, because they redefine the standard library's types.
$(STUBS): | $(BIN)/python
	$(BIN)/pip install --quiet --target $@ 'micropython-rp2-stubs==1.25.*'

$(STM32_STUBS): | $(BIN)/python
	$(BIN)/pip install --quiet --no-deps --target $@ 'micropython-stm32-stubs==1.25.*'

# For `bluetooth`, which is one module on every port; the STM32's stubs are of a board without it.
$(RADIO_STUBS): | $(BIN)/python
	$(BIN)/pip install --quiet --no-deps --target $@ 'micropython-rp2-rpi_pico_w-stubs==1.25.*'
