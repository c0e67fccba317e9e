# `make` runs the chain and its gate. See README.md for the other targets.

RINGLET := node stage2/ringlet.js
TOOLS := node_modules/.bin
INSTALLED := node_modules/.package-lock.json

# The folders are here too, since removing a file changes only its folder.
SOURCES := $(shell find stage0 stage1 stage2 lisp-src ! -name '.*' ! -name '*[~ \#]*')
OUTPUTS := $(addprefix build/, stage1/lisp stage1/core.efi stage2/lisp stage2/core.efi \
                               lisp BOOTX64.EFI ringlet.img build.json)

.PHONY: all test test-setup lint test-unit test-system test-long fuzz soak growth run bench clean
.NOTPARALLEL:

all: build/SHA256SUMS

# A build writes this file last, and only when the gate has passed.
build/SHA256SUMS: $(SOURCES) $(INSTALLED)
	@$(RINGLET) build --source . --out build

ifneq ($(wildcard $(OUTPUTS)),$(OUTPUTS))
.PHONY: build/SHA256SUMS
endif

$(INSTALLED): package.json package-lock.json
	npm ci --include=dev --no-audit --no-fund
	@touch $@

test: test-setup lint test-unit test-system

test-setup:
	@sh test/setup.sh

lint: $(INSTALLED)
	$(TOOLS)/biome check --error-on-warnings .
	$(TOOLS)/tsc
	$(TOOLS)/tsc --project test

test-unit: $(INSTALLED)
	$(TOOLS)/uvu -r tsx test/unit '\.test\.ts$$'

# Given a folder, `node --test` would find no TypeScript in it and pass, so the files are named.
test-system: all
	node --import tsx --test --test-concurrency=2 --test-reporter=spec test/system/*.test.ts

# What takes too long for every change: power cuts, and many kinds of machine.
test-long: test-setup all
	node --import tsx --test --test-concurrency=2 --test-reporter=spec test/long/*.test.ts

fuzz: test-setup all
	node --import tsx test/fuzz/main.ts

soak: test-setup all
	node --import tsx test/long/soak.ts

growth: test-setup all
	@node --import tsx test/long/growth.ts

run: all
	@$(RINGLET) boot build/BOOTX64.EFI

bench: test-setup all
	@node --import tsx test/bench/main.ts

clean:
	rm -rf build
