# Thin wrappers over bin/nssa. Each target installs and builds what it needs first.

NSSA := bin/nssa
VITEST := node_modules/.bin/vitest run
NEED_FOR_TESTS = scripts/need.sh curl:curl jq:jq "$(or $(CHROMIUM),chromium):chromium,fonts-dejavu-core"
INSTALLED := node_modules/.package-lock.json
BUILT := dist/.built
SOURCES := $(shell find src) tsconfig.json tsconfig.build.json

validators = $(if $(VALIDATORS),--validators "$(VALIDATORS)")
# npm sets NODE to the path of its interpreter, which is no node's number.
one_node = $(if $(findstring /,$(NODE)),,$(if $(NODE),--node "$(NODE)"))

.PHONY: help cli localnet localnet_start localnet-status localnet-logs localnet-stop localnet-reset \
	abci node reset testnet test test-all test-changed test-docker test-package lint format bench chaos \
	golden conformance

help: ## List the targets
	@grep -E '^[a-z-]+:.*## ' Makefile | sed -E 's/:.*## /\t/' | expand -t 18

# JOBS lets the native signature library compile on every core.
$(INSTALLED): package-lock.json
	@echo "Installing dependencies" >&2
	@JOBS=max npm ci --no-audit --no-fund --loglevel=error >&2
	@touch $@

# tsc leaves behind what it built from a file that has moved, where a test or a package would still find it.
$(BUILT): $(INSTALLED) $(SOURCES)
	@npm run --silent build >&2
	@cd dist && find . -name '*.js' | while read -r js; do [ -e "../src/$${js%.js}.ts" ] || rm "$${js%.js}".*; done
	@touch $@

cli: $(BUILT) ## Build bin/nssa

localnet: cli ## Start VALIDATORS=N validators (1-10) in the background, or one stopped NODE=N
	@$(NSSA) localnet start $(validators) $(one_node) $(ARGS)

localnet_start: localnet

localnet-status: cli ## Show each node's height and app hash
	@$(NSSA) localnet status $(one_node) $(ARGS)

localnet-logs: cli ## Show the nodes' logs
	@$(NSSA) localnet logs $(one_node) $(ARGS)

localnet-stop: cli ## Stop the nodes and keep their data
	@$(NSSA) localnet stop $(one_node) $(ARGS)

localnet-reset: cli ## Stop the nodes and delete localnet/
	@$(NSSA) localnet reset $(ARGS)

abci: cli ## Run one app in the foreground, on port 26658
	@$(NSSA) abci $(ARGS)

node: cli ## Run one CometBFT in the foreground, on port 26657, against `make abci`
	@$(NSSA) node $(ARGS)

reset: cli ## Wipe the data of `make abci` and `make node`
	@$(NSSA) reset $(ARGS)

testnet: cli ## Write VALIDATORS=N node homes to hand to operators
	@$(NSSA) testnet $(validators) $(ARGS)

test: cli ## Test every part in a few minutes, with real CometBFT and real proofs
	@$(NEED_FOR_TESTS)
	@$(VITEST) --project quick $(ARGS)

test-all: cli ## Run the slow tests too: larger networks, the whole manual and the benchmarks
	@$(NEED_FOR_TESTS) /usr/sbin/nginx:nginx
	@$(VITEST) --project all $(ARGS)

test-changed: cli ## Run the tests that your changes SINCE=commit (HEAD) touch; SLOW=1 adds slow ones
	@$(NEED_FOR_TESTS)
	@files=$$(node scripts/changed-tests.js "$(or $(SINCE),HEAD)" $(if $(SLOW),--slow)) && \
		if [ -n "$$files" ]; then $(VITEST) --project all $$files $(ARGS); fi

test-docker: cli ## Run the localnet in containers, on an engine of the test's own (needs root)
	@$(VITEST) --project docker $(ARGS)

test-package: cli ## Install the package in empty folders, from npm pack and from git, and use it
	@$(VITEST) --project package $(ARGS)

chaos: cli ## Run the long fault and agreement tests
	@$(VITEST) --project chaos --no-file-parallelism $(ARGS)

golden: cli ## Write a new set of fixtures, test/fixtures/golden-NAME, from a real localnet
	@node scripts/run-typescript.js test/golden/make.ts "$(or $(NAME),new)"

lint: $(INSTALLED) ## Run the linter, the type checker and the checks of imports
	@node_modules/.bin/biome check --error-on-warnings
	@node_modules/.bin/tsc -p tsconfig.json
	@node scripts/check-imports.js

format: $(INSTALLED) ## Format the code
	@node_modules/.bin/biome check --write

bench: cli ## Run the benchmarks
	@node scripts/run-typescript.js bench/main.ts $(ARGS)

conformance: cli ## Replay the scenarios in FILE=path as signed transactions
	@$(NSSA) conformance "$(or $(FILE),test/fixtures/programs.json)"
