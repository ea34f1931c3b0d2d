# shellcheck shell=sh
# What `make install` needs of the machine. Nothing here changes it. Source service.sh first.
# ROOT, in each function, is what comes before an absolute path: nothing, for this machine.

# package_manager ROOT: prints that of the distribution, or of the first that it is like.
package_manager() {
    release=$1/etc/os-release
    [ -e "$release" ] || release=$1/usr/lib/os-release
    [ -e "$release" ] || return 0
    # shellcheck disable=SC1090
    for id in $(. "$release" && echo "${ID:-} ${ID_LIKE:-}"); do
        case $id in
            debian | ubuntu) echo apt ;;
            fedora | rhel | centos) echo dnf ;;
            arch) echo pacman ;;
            suse | opensuse*) echo zypper ;;
            *) continue ;;
        esac
        return
    done
}

# packages MANAGER PYTHON NEED: prints the packages that meet NEED. PYTHON is such as python3.11.
packages() {
    name=$2
    [ "$1" != zypper ] || name=$(echo "$2" | tr -d .)
    case $1:$3 in
        pacman:python | pacman:venv) echo python ;;
        pacman:systemd-python) echo python-systemd ;;
        pacman:compiler) echo gcc ;;
        pacman:libsystemd) echo pkgconf ;;
        pacman:udev) echo systemd ;;
        apt:venv) echo "$name-venv" ;;
        apt:compiler) echo gcc libc6-dev "$name-dev" ;;
        apt:libsystemd) echo pkgconf libsystemd-dev ;;
        dnf:udev) echo systemd-udev ;;
        zypper:dbus) echo dbus-1 ;;
        *:python | *:venv) echo "$name" ;;
        *:systemd-python) echo python3-systemd ;;
        *:compiler) echo gcc "$name-devel" ;;
        *:libsystemd) echo pkgconf systemd-devel ;;
        *:dbus | *:udev) echo "$3" ;;
    esac
}

# remedy ROOT PYTHON NEED...: says how to install those, in the distribution's own terms.
remedy() {
    manager=$(package_manager "$1") for_python=$2
    shift 2
    case $manager in
        "") echo "Install your distribution's packages for: $*" && return ;;
        pacman) command="pacman -S" ;;
        *) command="$manager install" ;;
    esac
    names=$(for need; do packages "$manager" "$for_python" "$need"; done | awk '!seen[$0]++' | xargs)
    echo "Run: sudo $command $names"
}

python_runs() { "$python" -I -B -c "$1" >/dev/null 2>&1; }

# find_python ROOT: sets $python. One on the PATH may be pyenv's or conda's, in a home folder that
# the sandbox hides.
find_python() {
    for python in "$1"/usr/bin/python3 "$1"/usr/bin/python3.[1-9][0-9]; do
        if python_runs 'import sys; sys.exit(sys.version_info < (3, 11))'; then return; fi
    done
    return 1
}

has_compiler() {
    command -v gcc >/dev/null &&
        python_runs 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")'
}

check_systemd() {
    [ -d "$1/run/systemd/system" ] || die "systemd is not running here, and ledd is its service"
    version=$(systemctl --version | sed -n '1s/^systemd \([0-9]*\).*/\1/p')
    [ "${version:-0}" -ge 252 ] || die "ledd needs systemd 252 or later, and this is ${version:-unknown}"
}

# check_machine ROOT: names all that is missing at once. It sets $python, and sets $extra if pip
# must compile systemd-python.
check_machine() {
    check_systemd "$1"
    check_package
    missing='' extra='' why=''
    if find_python "$1"; then
        python_runs 'import ensurepip, venv' || missing=" venv"
        if python_runs 'import systemd.daemon, systemd.journal'; then
            :
        elif has_compiler && pkg-config --exists libsystemd 2>/dev/null; then
            extra='[systemd]'
        elif [ "${python##*/}" = python3 ]; then
            missing="$missing systemd-python"
        else
            missing="$missing compiler libsystemd"
            why=" Distributions package systemd-python only for their main Python, so pip must build it."
        fi
    elif [ -x "$1/usr/bin/python3" ]; then
        python=python3.11 missing=" python venv compiler libsystemd"
        why=" ledd needs Python 3.11 or later in /usr/bin, and python3 there is older."
    else
        python=python3 missing=" python venv systemd-python"
    fi
    [ -S "$1/run/dbus/system_bus_socket" ] || missing="$missing dbus"
    command -v udevadm >/dev/null || missing="$missing udev"
    [ -n "$missing" ] || return 0
    say "this machine lacks:$missing.$why Nothing was changed."
    # shellcheck disable=SC2086
    die "$(remedy "$1" "${python##*/}" $missing)"
}
