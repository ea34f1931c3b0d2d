# shellcheck shell=sh
# Who may use what. The installer and the package's postinst both run this, once the accounts exist.

apply_udev_rules() {
    # Another package's rule may act only on "add". This gives it back a node that 1.2.0 took.
    udevadm trigger --settle --action=add \
        --subsystem-match=i2c-dev --subsystem-match=spidev --subsystem-match=gpio
    udevadm trigger --settle --subsystem-match=pwm --subsystem-match=leds
}
