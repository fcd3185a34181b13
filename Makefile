# Short names for tasks.py, which needs neither make nor sh.
PYTHON ?= python3
SEED ?= 1

.PHONY: demo web test lint bench

demo:
	$(PYTHON) tasks.py demo --seed $(SEED)

web test lint bench:
	$(PYTHON) tasks.py $@
