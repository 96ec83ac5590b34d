GO ?= go
LINT_VERSION := v2.12.2
SOAK_RUNS ?= 100000

.PHONY: build demo test soak lint generate clean

build:
	CGO_ENABLED=0 $(GO) build -o bin/ddemos ./cmd/ddemos

demo: build
	bin/ddemos demo

# One package at a time: several start browsers, or a dozen processes.
# Never from the cache, which cannot see the source of a binary that a test builds.
test:
	CGO_ENABLED=0 $(GO) test -count=1 -p 1 -timeout 20m ./...

soak:
	$(GO) test ./core/internal/simulation -run '^TestSimulate$$' -v -timeout 0 -runs $(SOAK_RUNS)

bin/golangci-lint-$(LINT_VERSION):
	GOBIN=$(CURDIR)/bin $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@

lint: export CGO_ENABLED = 0
lint: bin/golangci-lint-$(LINT_VERSION)
	GOOS=js GOARCH=wasm $(GO) vet ./trustee/phone
	for module in . bench deploy/kubecheck; do \
		(cd $$module && $(GO) vet -tags deploy ./... && $(CURDIR)/$< run --allow-serial-runners ./...) || exit 1; \
	done

# Needs protoc. The generated code is committed, so a build does not.
generate:
	GOBIN=$(CURDIR)/bin $(GO) install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
	GOBIN=$(CURDIR)/bin $(GO) install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
	PATH="$(CURDIR)/bin:$$PATH" protoc --go_out=paths=source_relative:. internal/voting/wire/wire.proto
	PATH="$(CURDIR)/bin:$$PATH" protoc --go-grpc_out=paths=source_relative:. internal/voting/transport/core.proto

clean:
	rm -rf bin dist

include deploy/deploy.mk bench/bench.mk
