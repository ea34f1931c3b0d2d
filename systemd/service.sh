# shellcheck shell=sh
# The service's files and accounts, for the three scripts beside this. They run in this folder.

. ./access.sh

program=/usr/local/bin/ledd
config=/etc/ledd/ledd.toml
unit=/etc/systemd/system/ledd.service
# Up to 1.2.0 the udev rules had this name, and overrode those that sort before it.
old_rules=/etc/udev/rules.d/60-ledd.rules
# `make install` keeps a virtual environment in here, and two during an upgrade. SELinux labels
# what is in libexec as programs. A service from /usr/local/lib, where 1.2.0 was, reaches no device.
environments=/usr/local/libexec/ledd
old_environments=/usr/local/lib/ledd

say() { echo "ledd: $*" >&2; }
die() { say "$@"; exit 1; }
exists() { [ -e "$1" ] || [ -L "$1" ]; }

# each_file COMMAND: runs COMMAND SOURCE TARGET for all that is installed, the config aside.
each_file() {
    "$1" ledd.service "$unit"
    "$1" ledd-notify.service /etc/systemd/user/ledd-notify.service
    "$1" ledd.sysusers /etc/sysusers.d/ledd.conf
    "$1" 00-ledd.rules /etc/udev/rules.d/00-ledd.rules
    "$1" org.ledd.Ledd1.conf /etc/dbus-1/system.d/org.ledd.Ledd1.conf
    "$1" org.ledd.Ledd1.service /usr/local/share/dbus-1/system-services/org.ledd.Ledd1.service
}
put() { install -D -m 644 "$1" "$2" && echo "installed $2"; }
drop() { rm -fv "$2"; }

# There is no systemd to tell while an image is being built in a chroot.
booted() { [ -d /run/systemd/system ]; }

reload_all() {
    systemctl daemon-reload
    udevadm control --reload
    busctl call org.freedesktop.DBus / org.freedesktop.DBus ReloadConfig
}

add_service() {
    each_file put
    drop - "$old_rules"
    systemd-sysusers /etc/sysusers.d/ledd.conf
    close_config_folder
    [ "$(package_state)" != config-files ] || forget_package
    systemctl enable --force ledd.service
    booted || return 0
    reload_all
    apply_udev_rules
    restart_service
}

restart_service() {
    # systemd refuses to start a service that has just failed too often.
    systemctl reset-failed ledd.service 2>/dev/null || true
    systemctl restart ledd.service
}

remove_service() {
    if [ -e "$unit" ]; then
        systemctl disable ledd.service
        if booted; then systemctl stop ledd.service; fi
    fi
    each_file drop
    drop - "$old_rules"
    if booted; then reload_all; fi
}

check_package() {
    case $(package_state) in "" | config-files) ;; *)
        die "the Debian package of ledd is installed. Keep to that, or first run: sudo apt remove ledd" ;;
    esac
}

# Prints dpkg's word for the state of the Debian package, or nothing if dpkg does not have it.
package_state() {
    # shellcheck disable=SC2016
    dpkg-query -W -f '${db:Status-Status}' ledd 2>/dev/null | grep -vx not-installed || true
}

# A package that was removed still owns the config and the state, and a purge would delete them.
# So purge it now, with an empty folder standing in for the root. Only dpkg's record goes.
forget_package() {
    empty=$(mktemp -d)
    dpkg --instdir="$empty" --admindir=/var/lib/dpkg --force-script-chrootless --no-triggers \
        --purge ledd >/dev/null || true
    rm -rf "$empty"
    [ -z "$(package_state)" ] || die "dpkg still has the removed package: try again when apt is idle"
    # These are the links to the package's unit. Their record would keep a later package disabled.
    DPKG_MAINTSCRIPT_PACKAGE=ledd deb-systemd-helper purge ledd.service
}

# take_over: from here on, the caller's PATH and umask do not matter, and no second script runs.
take_over() {
    [ "$(id -u)" -eq 0 ] || die "this needs root: run it with sudo"
    [ -z "${DESTDIR:-}${PREFIX:-}" ] ||
        die "this changes the running system, and takes no DESTDIR or PREFIX"
    export PATH=/usr/sbin:/usr/bin:/sbin:/bin
    umask 022
    # The lock is on a folder, so that it leaves no file behind.
    exec 9</usr/local
    flock --nonblock 9 || die "another 'make install' or 'make uninstall' is running"
}

# remove_environments FORMER [KEEP]: removes each that `make install` made, but KEEP. FORMER is
# where the program's link led.
remove_environments() {
    for folder in "$environments"/venv.* "$old_environments"/venv.*; do
        [ "$folder" = "${2:-}" ] || rm -rf "$folder"
    done
    rmdir "$environments" "$old_environments" 2>/dev/null || true
    # The manual of 1.1.0 made /opt/ledd. The user's own files may be there too, and a drop-in may
    # still run the program from there.
    [ "$1" = /opt/ledd/bin/ledd ] && [ -f /opt/ledd/pyvenv.cfg ] || return 0
    if grep -rqs /opt/ledd/ /etc/systemd/system /etc/systemd/user; then
        say "the old /opt/ledd stays, as a unit in /etc/systemd names it"
        return 0
    fi
    (cd /opt/ledd && rm -rf bin include lib lib64 pyvenv.cfg)
    if grep -qs 'Created by venv' /opt/ledd/.gitignore; then rm /opt/ledd/.gitignore; fi
    rmdir /opt/ledd 2>/dev/null || true
}
