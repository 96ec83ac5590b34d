# Included by the Makefile, which defines build. See docs/performance.md.
# ONLY names experiments, as in: make bench ONLY="cometbft clients"

.PHONY: bench bench-quick bench-ten-million bench-page bench-driver bench-test

bench: build bench-driver ## measure ddemos and its peers, and rewrite docs/performance.md
	bin/ddemos-bench $(BENCH_FLAGS) $(ONLY)

bench-quick: build bench-driver ## a small trial of that, written to bin/bench-quick
	bin/ddemos-bench --quick $(BENCH_FLAGS) $(ONLY)

bench-ten-million: build bench-driver ## measure an election of ten million ballots
	bin/ddemos-bench $(BENCH_FLAGS) ten-million

bench-page: bench-driver ## rewrite docs/performance.md from the stored results
	bin/ddemos-bench --render

bench-driver:
	cd bench && go build -o ../bin/ddemos-bench .

bench-test: ## test the benchmarks' own code
	cd bench && go vet ./... && go test ./...
