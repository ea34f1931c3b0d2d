from tests.chips.cases import separate

PCA9685 = '[chips.pwm]\ntype = "pca9685"\nbus = 1\n'
SINKING = PCA9685 + "inverted = true\nopen_drain = true\n"
# An LED that is wired so is lit until a light has it.
SINKING += f"[lights.rest]\noutputs = {[f'pwm.led{n}' for n in range(15) if n != 7]}\n"

CASES = {
    "pca9685": separate(PCA9685, "pwm", ["led0", "led1", "led8", "led15"], 1, effort=0.5),
    "pca9685 inverted": separate(SINKING, "pwm", ["led15", "led7"], 1, effort=0.1),
}
