#!/bin/sh
# dist.sh VERSION FOLDER: a tarball whose bytes depend only on the files' names and contents.
set -eu
name=qloss-$1
mkdir -p "$2"
LC_ALL=C tar --create --format=ustar --sort=name --mtime="@${SOURCE_DATE_EPOCH:-946684800}" \
    --owner=0 --group=0 --numeric-owner --mode='u+w,go-w,a+rX,a-st' \
    --exclude=__pycache__ --exclude='*~' --transform="s|^|$name/|" --file="$2/$name.tar" \
    .ci .clang-format .clang-tidy .gitignore COPYING Makefile README cmd lib man tests
gzip -9 --no-name --force "$2/$name.tar"
echo "$2/$name.tar.gz"
