IMAGE ?= ddemos:local

.PHONY: dist image test-manifests test-deploy test-dist

dist: ## build a release into dist; PLATFORMS=linux/amd64 builds only that one
	rm -rf dist
	deploy/dist.sh dist

image: ## build the container image, named IMAGE
	CGO_ENABLED=0 GOOS=linux $(GO) build -o bin/linux/ddemos ./cmd/ddemos
	deploy/image.sh bin/linux/ddemos $(IMAGE)

# A module of its own, which keeps Kubernetes' modules out of the product's.
test-manifests: ## check the Kubernetes manifests
	cd deploy/kubecheck && CGO_ENABLED=0 $(GO) test -count=1 ./...

# These two need a Docker engine on this machine, and pull nothing.
test-deploy: ## run an election in containers, under faults, and one under systemd; needs Docker
	CGO_ENABLED=0 $(GO) test -tags deploy -count=1 -timeout 20m -v -run '^Test(Faults|Systemd|SystemdServer)$$' ./deploy

test-dist: ## build a release twice, and install it; needs Docker
	CGO_ENABLED=0 $(GO) test -tags deploy -count=1 -timeout 40m -v -run '^TestRelease$$' ./deploy
