.PHONY: build demo test long race kernels lint fuzz soak bench curves dist generate record clean

# Go leaves testdata out of ./..., so the packages there are named.
PACKAGES := ./... ./testdata/fixture ./testdata/linkcase ./testdata/prox1peer
PEERS := gateway/internal/tools/peers
GENERATORS := cs/internal/gen

build:
	CGO_ENABLED=0 go build -o bin/uslpgw ./cmd/uslpgw

# DEMO passes flags, as in: make demo DEMO="--duration 10s"
demo: build
	bin/uslpgw demo $(DEMO)

# Results are not cached, since Go cannot see that a test depends on the program it starts.
test:
	CGO_ENABLED=0 go test -count 1 -timeout 20m ./...

# The same tests at their full sizes.
long:
	CGO_ENABLED=0 USLPGW_LONG=1 go test -count 1 -timeout 2h ./...

# GOFLAGS, so that the gateways which the tests start are built with the detector too. RACE picks their tests; RACE=. runs all.
RACE ?= Soak|Streams|ChangesWin|EveryKindOfOutput|ASessionOverREST|RoutesOverREST|ALinkWithoutFrames|OutageLate
race: export GOFLAGS = -race
race: export GORACE = halt_on_error=1
race:
	go test -count 1 -short -timeout 20m -run '$(RACE)' ./gateway
	go test -count 1 -short -timeout 20m ./gateway/internal/links ./gateway/internal/supervisor ./gateway/internal/store ./gateway/internal/rest ./sdr

# The kernels that this processor may lack, under emulation.
kernels:
	CGO_ENABLED=0 GOARCH=arm64 go test -exec qemu-aarch64 -short -run Twins $(dir $(wildcard ./cs/*/*/*_arm64.s))
	grep -qw avx512_vbmi2 /proc/cpuinfo || testdata/avx512.sh Twins $(dir $(wildcard ./cs/*/*_amd64.s ./cs/*/*/*_amd64.s))

# The linter's cache holds paths, so one shared with another checkout brings back findings that nolint comments have settled.
lint: export GOLANGCI_LINT_CACHE = $(CURDIR)/bin/lint-cache
lint:
	CGO_ENABLED=0 go vet $(PACKAGES)
	CGO_ENABLED=0 golangci-lint run $(PACKAGES)
	for module in $(PEERS) $(GENERATORS); do (cd $$module && go vet ./... && golangci-lint run ./...) || exit; done
	ruff check .
	mypy flowgraphs/blocks $(PEERS)

FUZZ ?= 2m
fuzz:
	git grep -o '^func Fuzz\w*' -- '*_test.go' | while IFS=': ' read -r file _ name; do \
		CGO_ENABLED=0 go test ./$$(dirname $$file) -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZ) -fuzzminimizetime 2s || exit; done

SOAK ?= 20m
soak:
	CGO_ENABLED=0 USLPGW_SOAK=$(SOAK) go test ./gateway -run TestSoak -count 1 -v -timeout 0

# Needs a C compiler and libfec-dev. BENCH passes flags and row names to the comparison.
bench: build
	CGO_ENABLED=0 go test -p 1 ./gateway ./flowgraphs -run '^$$' -bench . -benchtime 1x
	cd $(PEERS) && go run . -uslpgw $(CURDIR)/bin/uslpgw $(BENCH)

curves: build
	bin/uslpgw bench --curves > bin/curves.csv
	cd $(PEERS) && go run ./plot < $(CURDIR)/bin/curves.csv > $(CURDIR)/docs/curves.svg

dist:
	go run ./gateway/internal/tools/dist

generate:
	cd $(GENERATORS) && go generate ./...

# Adds new names to the record of the public surface, keeps a store of a new format, and rewrites the generated pages of the manual.
record:
	CGO_ENABLED=0 USLPGW_RECORD=1 go test ./gateway -count 1 -run 'TestThePublicSurface|TestTheManualListsEveryKey|TestStoresOfEarlier'
	CGO_ENABLED=0 USLPGW_RECORD=1 go test ./gateway/internal/rest -count 1 -run TestTheManualLists

clean:
	rm -rf bin dist
