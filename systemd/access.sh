# shellcheck shell=sh
# Who may use what. The installer and the package's postinst both run this, once the accounts exist.

# The config may hold a password. Closing the folder also covers a file that an editor makes anew,
# backups and keys. What everyone could do there, ledd-users now can. Nobody gains anything, so a
# folder that is closed already stays as it is, and so does every file.
close_config_folder() {
    [ -n "$(find /etc/ledd/ -maxdepth 0 -perm -o=x 2>/dev/null)" ] || return 0
    if [ "$(stat --format=%g /etc/ledd/)" -eq 0 ]; then
        chgrp ledd-users /etc/ledd/
        chmod g=o /etc/ledd/
    else
        # The administrator's own group keeps the folder.
        echo "a+ $(realpath /etc/ledd) - - - - group:ledd-users:rx" | systemd-tmpfiles --create -
    fi
    chmod o= /etc/ledd/
}

apply_udev_rules() {
    # Another package's rule may act only on "add". This gives it back a node that 1.2.0 took.
    udevadm trigger --settle --action=add \
        --subsystem-match=i2c-dev --subsystem-match=spidev --subsystem-match=gpio
    udevadm trigger --settle --subsystem-match=pwm --subsystem-match=leds
}
