# shellcheck shell=bash
# Making and booting an x86-64 guest, for run and ../install/run. Source roots.sh first.

# Only a guest that hangs gets here: every check has a time-out of its own.
deadline=45m

# pack_image FOLDER ROOT: turns a root into a kernel, an initrd and a disk, and removes it.
pack_image() {
    local folder=$1 root=$2 kernel modules
    # The guest's first and only job. The checks come on a second disk, so the image need not change.
    echo '[Unit]
After=multi-user.target
SuccessAction=poweroff-force
FailureAction=poweroff-force

[Service]
Type=oneshot
ExecStart=sh -c "mkdir /checks && tar -C /checks -xf /dev/vdb && exec /checks/start"
StandardOutput=file:/dev/ttyS1' >"$root/etc/systemd/system/checks.service"
    echo guest >"$root/etc/hostname"
    echo "127.0.0.1 localhost guest" >"$root/etc/hosts"
    : >"$root/etc/resolv.conf"

    kernel=$(ls "$root/usr/lib/modules")
    modules=$(find "$root/usr/lib/modules" -name 'crc32c*generic.ko*' -printf ',%f' | sed 's/\.ko[^,]*//g')
    isolated chroot "$root" mktirfs -o /initrd -m no -M no \
        --include-modules="virtio_pci,virtio_blk,ext4$modules" "$kernel"
    mv "$root/initrd" "$folder/initrd"
    cp "$root/boot/vmlinuz-$kernel" "$folder/kernel"
    logged "$work/mke2fs.log" nice mke2fs -t ext4 -d "$root" "$folder/disk" 2G
    rm -rf --one-file-system "$root"
}

# boot_guest IMAGE LOGS KERNEL-OPTION QEMU-OPTION...: runs $work/checks/start in a guest, and
# ends the work. The guest's changes to the image are thrown away.
boot_guest() {
    local image=$1 logs=$2 options=(
        root=/dev/vda rw console=ttyS0 loglevel=4 panic=-1 no_timer_check
        # For speed. With random addresses, QEMU translates each library anew for each process.
        norandmaps mitigations=off init_on_alloc=0 cryptomgr.notests
        "modprobe.blacklist=ata_generic,ata_piix,e1000,floppy,kvm_amd,parport_pc,pcspkr"
        systemd.wants=checks.service systemd.mask=timers.target systemd.mask=getty.target "$3"
    )
    local machine=(
        -accel tcg -m 1536 -nic none -nodefaults -display none -no-reboot
        -kernel kernel -initrd initrd -append "${options[*]}"
        -drive "file=disk,format=raw,if=virtio,snapshot=on"
        -drive "file=checks.tar,format=raw,if=virtio,readonly=on"
        -device virtio-rng-pci
        # ttyS0 to ttyS2.
        -serial "file:$logs/console" -serial stdio -serial "file:$logs/results"
        "${@:4}"
    )
    tar -C "$work/checks" --exclude=__pycache__ --mode=a+rX -cf "$work/checks.tar" .

    # The guest needs only these files, so other runs may have the cache while it runs.
    guest=$(mktemp -d "$cache/guest.XXXXXX")
    ln "$image"/{kernel,initrd,disk} "$work/checks.tar" "$guest/"
    end_work
    trap 'rm -rf "$guest"' EXIT

    rm -rf "$logs"
    mkdir "$logs"
    say "booting the guest; its console, with the journal at the end, goes to $logs/console"
    TMPDIR=$guest env -C "$guest" timeout --foreground "$deadline" nice qemu-system-x86_64 "${machine[@]}" \
        </dev/null | tee "$logs/pytest" || say "QEMU failed, or ran for $deadline"
    rm -rf "$guest"
}
