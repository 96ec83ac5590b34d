GO ?= go
LINT_VERSION := v2.12.2
SOAK_RUNS ?= 100000

LINT := $(CURDIR)/bin/golangci-lint-$(LINT_VERSION)
# "make check" lints what differs from this revision.
BASE ?= HEAD
# The linter caches absolute paths, so each clone needs a cache of its own.
export GOLANGCI_LINT_CACHE = $(CURDIR)/bin/lint-cache
RACE_LOG := $(CURDIR)/bin/race

.PHONY: build help demo check test race soak lint generate clean

build: ## write bin/ddemos
	CGO_ENABLED=0 $(GO) build -o bin/ddemos ./cmd/ddemos

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-18s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

demo: build ## hold a whole election on this machine
	bin/ddemos demo

check: export CGO_ENABLED = 0
check: $(LINT) ## before each commit: vet, lint of the change since BASE, and the quick tests
	$(GO) vet -tags deploy ./...
	$(LINT) run --new-from-rev $(BASE) ./...
	$(GO) test -short ./...

# One package at a time: several start browsers, or a dozen processes.
# Never from the cache, which cannot see the source of a binary that a test builds.
test: ## all tests; those that need an outside program skip without it
	CGO_ENABLED=0 $(GO) test -count=1 -p 1 -timeout 20m ./...

# GOFLAGS reaches the binary that the election's test builds. An election outlives a node that a race stops,
# so every process reports to a file, and any such file is a failure.
race: export CGO_ENABLED = 1
race: export GOFLAGS += -race
race: export GORACE = log_path=$(RACE_LOG)
race: ## the servers' tests and a whole election under the race detector; needs a C compiler
	mkdir -p bin && rm -f $(RACE_LOG).*
	$(GO) test -count=1 -short ./core ./storage ./gateways/... ./bulletin/... \
		./internal/voting/... ./internal/smpp/... ./internal/node/... && \
	$(GO) test -count=1 -run '^(TestDemo|TestTheREADMEsElection)$$' ./e2e; \
	passed=$$?; ! cat $(RACE_LOG).* 2>/dev/null | grep '' && exit $$passed

soak: ## 100,000 simulated elections; run it after changing core or consensus
	$(GO) test ./core/internal/simulation -run '^TestSimulate$$' -v -timeout 0 -runs $(SOAK_RUNS)

$(LINT):
	GOBIN=$(CURDIR)/bin $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@

lint: export CGO_ENABLED = 0
lint: $(LINT) ## vet and golangci-lint on every module, tests too
	GOOS=js GOARCH=wasm $(GO) vet ./trustee/phone
	for module in . bench deploy/kubecheck; do \
		(cd $$module && $(GO) vet -tags deploy ./... && $(LINT) run --allow-serial-runners ./...) || exit 1; \
	done

generate: ## remake the protobuf code, which is committed; needs protoc
	GOBIN=$(CURDIR)/bin $(GO) install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
	GOBIN=$(CURDIR)/bin $(GO) install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
	PATH="$(CURDIR)/bin:$$PATH" protoc --go_out=paths=source_relative:. internal/voting/wire/wire.proto
	PATH="$(CURDIR)/bin:$$PATH" protoc --go-grpc_out=paths=source_relative:. internal/voting/transport/core.proto

clean: ## remove bin and dist
	rm -rf bin dist

include deploy/deploy.mk bench/bench.mk
