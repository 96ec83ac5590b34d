# Included by the Makefile, which defines build. See docs/performance.md.
# ONLY names experiments, as in: make bench ONLY="cometbft clients"

.PHONY: bench bench-quick bench-ten-million bench-page bench-driver bench-test

bench: build bench-driver
	bin/ddemos-bench $(BENCH_FLAGS) $(ONLY)

bench-quick: build bench-driver
	bin/ddemos-bench --quick $(BENCH_FLAGS) $(ONLY)

bench-ten-million: build bench-driver
	bin/ddemos-bench $(BENCH_FLAGS) ten-million

bench-page: bench-driver
	bin/ddemos-bench --render

bench-driver:
	cd bench && go build -o ../bin/ddemos-bench .

bench-test:
	cd bench && go vet ./... && go test ./...
