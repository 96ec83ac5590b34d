#!/bin/sh
# Usage: deploy/image.sh BINARY IMAGE
# Builds the container image from a static Linux binary. Nothing is pulled.
set -eu

[ $# -eq 2 ] || { echo "usage: $0 BINARY IMAGE" >&2; exit 2; }
certificates=${SSL_CERT_FILE:-/etc/ssl/certs/ca-certificates.crt}
[ -f "$certificates" ] || { echo "$0: $certificates is missing; set SSL_CERT_FILE to a bundle of root certificates" >&2; exit 2; }

context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
install -m 755 "$1" "$context/ddemos"
install -m 644 "$certificates" "$context/ca-certificates.crt"
cp "$(dirname "$0")/Dockerfile" "$context"
docker build --quiet --force-rm --no-cache --tag "$2" "$context"
