#!/bin/bash
# Usage: deploy/dist.sh OUT
# Builds a release into OUT. With the same commit and Go release, the binaries
# are the same to the byte. Needs git, GNU tar, zip and dpkg-deb.
#
#   PLATFORMS          what to build, as in "linux/amd64 darwin/arm64"
#   VERSION            default: the commit's tag, or its date and hash
#   SOURCE_DATE_EPOCH  the files' time; default: the commit's
#   MAINTAINER         the Debian package's; default: the commit's committer
set -euo pipefail

[ $# -eq 1 ] || { echo "usage: $0 OUT" >&2; exit 2; }
for tool in go tar gzip zip dpkg-deb sha256sum; do
	command -v "$tool" >/dev/null || { echo "$0: $tool is not installed" >&2; exit 2; }
done
mkdir -p "$1"
out=$(cd "$1" && pwd)
[ -z "$(ls -A "$out")" ] || { echo "$0: $1 is not empty; give a new folder" >&2; exit 2; }
cd "$(dirname "$0")/.."

# Nothing of the builder's own set-up may reach the output.
umask 022
export LC_ALL=C TZ=UTC CGO_ENABLED=0 GOFLAGS='-trimpath -buildvcs=false' GOWORK=off GOEXPERIMENT='' GOAMD64=v1 GOARM64=v8.0
unset GOOS GOARCH GZIP ZIPOPT TAR_OPTIONS

commit_version() {
	local version
	version=$(git describe --tags --exact-match --match 'v[0-9]*' 2>/dev/null) ||
		version=$(git log -1 --abbrev=12 --date=format-local:%Y%m%d%H%M%S --format=0.0.0+git%cd.%h) || return
	git diff --quiet HEAD || version+=+changed
	echo "${version#v}"
}

: "${PLATFORMS:=linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}"
VERSION=${VERSION:-$(commit_version)}
MAINTAINER=${MAINTAINER:-$(git log -1 --format='%cn <%ce>')}
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)}
export SOURCE_DATE_EPOCH
[[ $VERSION =~ ^[0-9][0-9A-Za-z.+-]*$ ]] || { echo "$0: VERSION \"$VERSION\" is not like 1.2.3" >&2; exit 2; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# settle gives a tree the commit's time, and modes that do not depend on the checkout.
settle() {
	chmod -R u=rwX,go=rX "$1"
	find "$1" -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +
}

pack_zip() { # FOLDER FILE
	settle "$1"
	(cd "$1" && find . -type f | sort | zip -q -X "$2" -@)
}

pack_tar() { # FOLDER FILE
	settle "$1"
	tar -C "$(dirname "$1")" --sort=name --owner=0 --group=0 --numeric-owner --format=gnu -c "$(basename "$1")" | gzip -n >"$2"
}

build() { # FILE, for GOOS and GOARCH
	go build -ldflags "-s -w -X ddemos/internal/sys/version.release=$VERSION" -o "$1" ./cmd/ddemos
}

# notices gathers the licences of all that is linked into the binary.
notices() {
	{
		echo "Go $(go env GOROOT)"
		go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/ddemos | sort -u
	} | while read -r module dir; do
		printf '\n======== %s\n\n' "$module"
		find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -print0 | sort -z | xargs -0 -r cat
	done
}

# debian packs the release folder of a Linux platform.
debian() { # FOLDER ARCHITECTURE
	local root=$work/debian-$2 version=${VERSION//-/\~}
	local doc=$root/usr/share/doc/ddemos
	install -D "$1/ddemos" "$root/usr/bin/ddemos"
	install -D -m 644 deploy/debian/ddemos@.service "$root/lib/systemd/system/ddemos@.service"
	install -D -m 644 deploy/debian/lintian-overrides "$root/usr/share/lintian/overrides/ddemos"
	install -D -m 644 deploy/alerts.yaml "$root/usr/share/ddemos/alerts.yaml"
	install -D -m 644 "$work/completion.bash" "$root/usr/share/bash-completion/completions/ddemos"
	install -D -m 644 "$work/completion.zsh" "$root/usr/share/zsh/vendor-completions/_ddemos"
	install -D -m 644 "$work/completion.fish" "$root/usr/share/fish/vendor_completions.d/ddemos.fish"
	install -D -m 644 deploy/debian/copyright "$doc/copyright"
	install -d -m 755 "$root/DEBIAN" "$root/usr/share/man/man1" "$root/var/lib/ddemos" "$root/etc/ddemos"
	cp -r "$1/trustee-app" "$1/extension.xpi" "$root/usr/share/ddemos"
	cp -r "$1/README.md" "$1/NOTICES.txt" "$1/docs" "$doc"
	gzip -9n <deploy/debian/ddemos.1 >"$root/usr/share/man/man1/ddemos.1.gz"
	printf 'ddemos (%s) unstable; urgency=medium\n\n  * Built from the source of this version.\n\n -- %s  %s\n' \
		"$version" "$MAINTAINER" "$(date -R -d "@$SOURCE_DATE_EPOCH")" | gzip -9n >"$doc/changelog.gz"
	install deploy/debian/{postinst,prerm,postrm} "$root/DEBIAN"
	(cd "$root" && find usr lib -type f -print0 | sort -z | xargs -0 md5sum) >"$root/DEBIAN/md5sums"
	{
		printf 'Package: ddemos\nVersion: %s\nArchitecture: %s\nMaintainer: %s\nInstalled-Size: %s\n' "$version" "$2" "$MAINTAINER" \
			"$(find "$root/usr" "$root/lib" -type f -printf '%s\n' | awk '{ kib += int(($1 + 1023) / 1024) } END { print kib }')"
		cat deploy/debian/control
	} >"$root/DEBIAN/control"
	settle "$root"
	dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$out/ddemos_${version}_$2.deb" >/dev/null
}

echo "ddemos $VERSION, with $(go env GOVERSION)" >&2
build "$work/native"
for shell in bash zsh fish; do
	"$work/native" completion "$shell" >"$work/completion.$shell"
done

echo "the extension and the trustee application" >&2
cp -r extension "$work/extension"
find "$work/extension" \( -name '*.go' -o -name testdata \) -prune -exec rm -r {} +
pack_zip "$work/extension" "$work/extension.xpi"
cp "$work/extension.xpi" "$out/ddemos-extension_$VERSION.xpi"
go run ./trustee/phone/build "$work/trustee-app" >&2
pack_zip "$work/trustee-app" "$out/ddemos-trustee_$VERSION.zip"

for platform in $PLATFORMS; do
	echo "$platform" >&2
	(
		export GOOS=${platform%/*} GOARCH=${platform#*/}
		name=ddemos_${VERSION}_${GOOS}_$GOARCH
		mkdir "$work/$name"
		build "$work/$name/ddemos$(go env GOEXE)"
		notices >"$work/$name/NOTICES.txt"
		cp -r README.md LICENSE docs "$work/trustee-app" "$work/extension.xpi" "$work/$name"
		case $GOOS in
		windows) pack_zip "$work/$name" "$out/$name.zip" ;;
		*) pack_tar "$work/$name" "$out/$name.tar.gz" ;;
		esac
		[ "$GOOS" != linux ] || debian "$work/$name" "$GOARCH"
	)
done

(cd "$out" && sha256sum ddemos* >SHA256SUMS && cat SHA256SUMS)
