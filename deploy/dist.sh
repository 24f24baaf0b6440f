#!/bin/sh
# Builds a static archive in dist/ for each OS/ARCH given, and their checksums.
set -eu
version=${VERSION:-dev}
rm -rf dist
mkdir dist

for platform in "$@"; do
	os=${platform%/*} arch=${platform#*/}
	name=geostray_${version}_${os}_$arch
	mkdir "dist/$name"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags "-s -w -X main.version=$version" -o "dist/$name/" ./cmd/geostray
	cp -R README.md docs "dist/$name"
	if [ "$os" = windows ]; then
		# git writes zip files, so that the build needs no program beyond those of a checkout.
		git init -q dist/zip
		git -C dist/zip --work-tree "../$name" add .
		git -C dist/zip archive --prefix "$name/" -o "../$name.zip" "$(git -C dist/zip write-tree)"
	else
		tar -czf "dist/$name.tar.gz" -C dist "$name"
	fi
	rm -rf "dist/$name" dist/zip
done

cd dist
if command -v sha256sum >/dev/null; then sha256sum geostray_*; else shasum -a 256 geostray_*; fi >SHA256SUMS
cat SHA256SUMS
