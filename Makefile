# Each target does its own set-up. PYTHON=python3.13 VENV=.venv313 make test tries another Python.
VENV ?= .venv
export VENV
BIN := $(VENV)/bin

.PHONY: demo setup test lint bench arm-test vm-test image image-test

demo: setup
	$(BIN)/sideman demo

setup:
	@scripts/setup.sh

test:
	@scripts/setup.sh test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile

lint:
	@scripts/setup.sh lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench NAME=drummer runs one of the files in bench/. ARGS="..." gives it arguments.
# figure12 is another name for pictures.reactivity.
NAME ?= drummer
bench:
	@scripts/setup.sh bench
	$(BIN)/python -m bench.$(NAME:figure12=pictures.reactivity) $(ARGS)

arm-test:
	@scripts/setup.sh test
	bench/arm.sh -m pytest -q tests/solver tests/dsp/test_mixer.py tests/drummer

vm-test:
	@scripts/setup.sh test
	PYTHON=$(abspath $(BIN))/python bench/vm/run.sh

# BASE=FILE starts from an image that you have. The head of image/build.sh lists the other choices.
image:
	image/build.sh

image-test:
	bench/vm/card/run.sh
