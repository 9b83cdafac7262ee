#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load ../helpers

MAIN='echo "rho=0.8 K=20 n=10" | qloss-mm1k | qloss-indep | sed -n 1,3p'

# The main job, with only these tools on the PATH.
main_job() {
    gives "PATH='$1:/usr/bin:/bin'; $MAIN" 1e-9 P=0.9900208131705,0.003857684280033
}

project() {
    make -s -C "$ROOT" B="$QLOSS_BUILD" "$@"
}

@test "install puts everything under DESTDIR and prefix, and uninstall takes it away" {
    project install DESTDIR="$PWD/a root" prefix=/opt/q
    main_job "$PWD/a root/opt/q/bin"
    (cd 'a root/opt/q' && ls include/qloss.h lib/libqloss.a lib/pkgconfig/qloss.pc share/man/man{1/qloss-sim.1,3/qloss.3,5/qloss.5,7/qloss.7} \
        share/doc/qloss/examples/block.gp share/bash-completion/completions/qloss-fit)
    project uninstall DESTDIR="$PWD/a root" prefix=/opt/q
    [ -z "$(find 'a root' -type f)" ]
}

@test "the program of qloss(3) links through pkg-config" {
    project install prefix="$PWD/q"
    shell 'cc q/share/doc/qloss/examples/talkers.c $(PKG_CONFIG_PATH=q/lib/pkgconfig pkg-config --cflags --libs qloss) -o talkers'
    ./talkers | grep -q "^loss $(shell 'qloss-mmpp -n $VOICE sources=120 service=det K=60 -p 3 -Hc loss'),"
    same 'ulimit -v 150000; timeout 60 ./talkers' ./talkers
}

@test "the tarball is reproducible, has every file of a checkout, and builds the main job" {
    tar -xzf "$(project dist)"
    git -C "$ROOT" ls-files 2>/dev/null | grep -v '^\.' | (cd qloss-* && xargs -r ls >/dev/null)
    find qloss-* -exec touch {} +
    chmod -R g+w qloss-*
    (cd qloss-* && make -s dist && make -s -j2 CFLAGS=-O0 demo) >made
    cmp qloss-*/build/qloss-*.tar.gz "$(project dist)"
    main_job "$(echo "$PWD"/qloss-*/build/bin)"
}

# hardened PROGRAM: it has the stack protector, _FORTIFY_SOURCE, full RELRO and a random address.
hardened() {
    readelf --wide --program-headers --dynamic --dyn-syms "$1" >elf
    for mark in __stack_chk_fail 'printf_chk' GNU_RELRO BIND_NOW 'Flags:.* PIE'; do
        grep -q "$mark" elf || { echo "$1 lacks $mark"; return 1; }
    done
}

@test "the package installs, is hardened, has checksums, runs the main job, and is removed" {
    # _FORTIFY_SOURCE does nothing at -O0.
    project -j2 CFLAGS='-Og -g0' deb
    lintian --fail-on error "$QLOSS_BUILD"/qloss_*.deb
    mkdir -p root/var/lib/dpkg/{updates,info}
    touch root/var/lib/dpkg/status
    local dpkg=(env PATH="$PATH:/usr/sbin:/sbin" dpkg --root="$PWD/root" --log=/dev/null --force-not-root --force-depends)
    "${dpkg[@]}" --install "$QLOSS_BUILD"/qloss_*.deb
    main_job "$PWD/root/usr/bin"
    for program in root/usr/bin/*; do
        hardened "$program"
    done
    dpkg-deb --info "$QLOSS_BUILD"/qloss_*.deb md5sums >sums
    (cd root && md5sum --check --quiet ../sums)
    same 'cut -c 35- sums | sort' 'cd root && find usr -type f | sort'
    dpkg-deb --field "$QLOSS_BUILD"/qloss_*.deb Depends | grep -q libgsl
    grep -q '^Copyright: ' root/usr/share/doc/qloss/copyright
    "${dpkg[@]}" --purge qloss
    [ ! -e root/usr/bin/qloss-mm1k ]
}

@test "make figures draws each paper's comparison" {
    PACKETS=1e6 project figures
    for paper in cidon dan nagarajan carra rajkumar; do
        grep -q '</svg>' "$QLOSS_BUILD/figures/$paper"-*.svg
    done
}
