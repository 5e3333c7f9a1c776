.PHONY: build demo test race lint generate clean

# Go leaves testdata out of ./..., so the helpers there are named.
PACKAGES := ./... ./testdata/fixture

build:
	CGO_ENABLED=0 go build -o bin/uslpgw ./cmd/uslpgw

# DEMO passes flags, as in: make demo DEMO="--duration 10s"
demo: build
	bin/uslpgw demo $(DEMO)

test:
	go test ./...

race:
	go test -race -short ./...

lint:
	go vet $(PACKAGES)
	golangci-lint run $(PACKAGES)

generate:
	cd cs/internal/gen && go generate ./...

clean:
	rm -rf bin dist
