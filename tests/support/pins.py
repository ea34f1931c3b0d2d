"""The pins of a simulated CAT9532 or relative, as its datasheet's registers give them."""

LOW, RELEASED = "low", "released"


def _meanings(chip):
    """A 955x's selector 00 is low. A 953x's is released."""
    first_two = (LOW, RELEASED) if "955" in chip.settings["type"] else (RELEASED, LOW)
    return *first_two, "generator", "generator"


def level(chip, pin):
    return _meanings(chip)[chip.registers()[f"LS{pin // 4}"] >> pin % 4 * 2 & 0b11]


def boot_loader_sets(chip, pin, wanted):
    registers, name, shift = chip.registers(), f"LS{pin // 4}", pin % 4 * 2
    value = registers[name] & ~(0b11 << shift) | _meanings(chip).index(wanted) << shift
    chip.transfer(bytes([list(registers).index(name), value]))


def levels_from_now(chip, pin):
    """Return a list of the pin's level, which gets each new one."""
    seen = [level(chip, pin)]

    def look():
        if (now := level(chip, pin)) != seen[-1]:
            seen.append(now)

    chip.on_change = look
    return seen
