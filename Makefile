PYTHON ?= python3
VENV ?= .venv
ROS_EXTRA ?= ros
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark picture

demo: $(VENV)/.ready
	$(BIN)/gp-fault-tracker demo --out out

# A sourced ROS brings pytest plugins of its own, which need not suit this environment's pytest.
test: $(VENV)/.ready
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest -p xdist.plugin -n 2 --dist loadfile $(TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.dev
	$(BIN)/python -m benchmark.compare
	$(BIN)/python -m benchmark.people
	$(BIN)/python -m benchmark.recognition
	$(BIN)/python -m benchmark.following
	$(BIN)/python -m benchmark.health
	$(BIN)/python -m benchmark.robot
	$(BIN)/python -m benchmark.early_knocks
	$(BIN)/python -m benchmark.odd_robots
	$(BIN)/python -m benchmark.networks
	$(BIN)/python -m benchmark.rigs
	$(BIN)/python -m benchmark.split_drives
	$(BIN)/python -m benchmark.split_rooms
	$(BIN)/python -m benchmark.zones
	$(BIN)/python -m benchmark.clouds
	$(BIN)/python -m benchmark.speed

picture: demo
	cp out/demo.png docs/images/demo.png
	rm -rf out/crowd out/crowd.*
	$(BIN)/gp-fault-tracker simulate --people 4 --out out/crowd
	$(BIN)/gp-fault-tracker replay out/crowd --animate --out out/replay
	cp out/replay/animation.gif docs/images/crowd.gif
	rm -rf out/drive out/drive.*
	$(BIN)/gp-fault-tracker simulate --drive --people 5 --duration 60 --at 30 --out out/drive
	$(BIN)/gp-fault-tracker replay out/drive --set base.moving=true --out out/replay
	cp out/replay/report.png docs/images/drive.png
	rm -rf out/site out/site.*
	$(BIN)/gp-fault-tracker simulate --scanners 3 --people 6 --out out/site
	$(BIN)/gp-fault-tracker replay out/site --topic /a/scan --topic /b/scan --topic /c/scan --out out/replay
	cp out/replay/report.png docs/images/network.png

# With a sourced ROS 2, its own rclpy is used, and the wheels would only shadow it.
$(VENV)/.ready: setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	[ -n "$$ROS_DISTRO" ] || $(BIN)/python -m pip install --quiet --editable ".[$(ROS_EXTRA)]" \
		|| echo "No ROS 2 wheels could be installed for this platform: going on without ROS."
	touch $@

$(VENV)/.dev: $(VENV)/.ready
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
