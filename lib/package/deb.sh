#!/bin/sh
# deb.sh VERSION FOLDER: packs what `make install` put in FOLDER/deb/root.
set -eu
version=$1
cd "$2/deb"
maintainer=${MAINTAINER:-qloss maintainers <qloss@packages.debian.invalid>}
architecture=$(dpkg --print-architecture)
strip --strip-unneeded root/usr/bin/*
strip --strip-debug --enable-deterministic-archives root/usr/lib/libqloss.a
gzip -9 --no-name root/usr/share/man/man?/*
cat >root/usr/share/doc/qloss/copyright <<END
Format: https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/
Upstream-Name: qloss
Source: the tarball qloss-$version.tar.gz, which "make dist" makes in a checkout of qloss

Files: *
Copyright: 2026 The qloss developers
License: GPL-3+
 qloss is free software: you may redistribute and modify it under the GNU
 General Public License, version 3 or later. It comes with no warranty.
 .
 On Debian that license is in /usr/share/common-licenses/GPL-3.
END
gzip -9 --no-name >root/usr/share/doc/qloss/changelog.gz <<END
qloss ($version) unstable; urgency=low

  * Version $version, built from its source.

 -- $maintainer  $(date -Ru -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
END

# dpkg-shlibdeps runs only in a source tree.
mkdir debian root/DEBIAN
echo 'Source: qloss' >debian/control
depends=$(dpkg-shlibdeps -O root/usr/bin/* | sed 's/^shlibs:Depends=//')
cat >root/DEBIAN/control <<END
Package: qloss
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk root/usr | cut -f1)
Depends: $depends
Suggests: gnuplot-nox, parallel, libgsl-dev
Section: net
Priority: optional
Description: command-line tools that measure and predict packet loss
 Given a ping log, a packet capture or traffic parameters, the qloss tools
 report the loss rate and how bursty the loss is. They also find the buffer
 size, or the forward error correction, that keeps the loss below a target.
END
(cd root && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum >DEBIAN/md5sums)
chmod -R u+w,go-w,a+rX root
dpkg-deb --root-owner-group --build root "../qloss_${version}_$architecture.deb"
