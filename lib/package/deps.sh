#!/bin/sh
# Installs the packages that the make goals in the arguments need, if any are missing.
set -eu

build='gcc libc6-dev libgsl-dev libpcap-dev zlib1g-dev'
check='bats mawk gnuplot-nox datamash miller parallel tcpdump tshark time util-linux bsdutils pkgconf locales bzip2 jq python3 mandoc groff-base'
clang='clang libclang-rt-dev'

wanted=$build
[ $# -gt 1 ] || set -- check
case " $* " in *" check-all "*) set -- "$@" check-sanitize check-package lint ;; esac
for goal; do
    case $goal in
    check | check-faults | check-large) wanted="$wanted $check" ;;
    check-sanitize | check-threads | check-matrix) wanted="$wanted $check $clang" ;;
    check-package) wanted="$wanted bats git dpkg-dev lintian pkgconf gnuplot-nox" ;;
    check-kernel) wanted="$wanted bats iproute2 util-linux iperf3 vde-switch vde-wirefilter srt-tools" ;;
    check-slurm) wanted="$wanted bats slurmctld slurmd slurm-client munge iproute2" ;;
    fuzz | check-fuzz) wanted="$wanted $clang" ;;
    lint) wanted="$wanted clang clang-format clang-tidy cloc shellcheck mandoc python3-mypy" ;;
    bench) wanted="$wanted mawk time git tcpdump tshark ns2 octave octave-queueing libopenblas0 python3-numpy python3-scipy" ;;
    figures) wanted="$wanted gnuplot-nox" ;;
    deb) wanted="$wanted dpkg-dev" ;;
    esac
done

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "deps: this system is not one that I know, so nothing was installed." >&2
    echo "deps: install its equivalents of these Debian packages, then leave out deps:" >&2
    echo "  $wanted" >&2
    exit 1
fi

set --
for package in $wanted; do
    case " $* " in *" $package "*) continue ;; esac
    case $package in
    gnuplot-nox) command -v gnuplot >/dev/null && continue ;;
    esac
    case $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) in
    installed*) ;;
    *) set -- "$@" "$package" ;;
    esac
done
if [ $# -eq 0 ]; then
    echo "deps: nothing is missing"
    exit 0
fi

echo "deps: installing $*"
as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "deps: there is no sudo; run this as root: $*" >&2
        exit 1
    fi
}
as_root apt-get -q update
as_root env DEBIAN_FRONTEND=noninteractive apt-get -q -y --no-install-recommends install "$@"
