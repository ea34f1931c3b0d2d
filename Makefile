# Each target sets up what it needs: a virtual environment, and missing Debian packages.
# `install` only names the packages that it lacks.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEED := .ci/need

SERVERS := dbus-daemon mosquitto
# busctl comes with systemd.
CLIENTS := mosquitto-clients systemd
DESKTOP := dunst libnotify-bin xvfb fonts-dejavu-core libglib2.0-bin gsettings-desktop-schemas
# systemd-python is compiled as it installs.
COMPILER := gcc libc6-dev libsystemd-dev pkgconf python3-dev

.PHONY: demo install uninstall test lint test-ha test-vm test-install test-desktop test-arm
.PHONY: deb deb-armhf bench picture clean

demo: $(VENV)/.run
	@$(NEED) $(SERVERS) $(CLIENTS) || echo "ledd: the demo goes on with the servers that it finds"
	@$(BIN)/ledd demo $(ARGS)

install uninstall:
	@systemd/make-$@

test: $(VENV)/.dev
	@$(NEED) $(SERVERS) $(CLIENTS) $(DESKTOP) git openssl iproute2 tzdata
	$(BIN)/pytest --numprocesses=auto --dist=worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

test-ha: $(VENV)/.dev
	tests/ha/run $(ARGS)

test-vm:
	tests/vm/run $(ARGS)

test-install:
	tests/install/run $(ARGS)

test-desktop: $(VENV)/.dev
	tests/real_desktops/run $(ARGS)

test-arm:
	tests/arm/run $(ARGS)

deb:
	tests/vm/build-deb

deb-armhf: deb
	tests/arm/build-msgspec

bench: $(VENV)/.dev
	tests/bench/run $(ARGS)

picture: $(VENV)/.run
	$(BIN)/python -m ledd.demo.picture docs/demo.svg

clean:
	rm -rf .venv* build dist *.egg-info

$(BIN)/pip:
	@command -v $(PYTHON) >/dev/null && $(PYTHON) -c 'import ensurepip' 2>/dev/null \
		|| $(NEED) python3 python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	@echo "ledd: installing into $(VENV)"
	@$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	@$(NEED) $(COMPILER)
	$(BIN)/pip install --quiet --editable '.[dev,systemd]'
	@touch $@ $(VENV)/.run
