from tests.chips.cases import Case

PWM = '[chips.lamp]\ntype = "pwm"\npwm = "pwmchip0"\n'

CASES = {
    "pwm": Case(PWM, "lamp", ["lamp"], 1, effort=0.3),
    "pwm-inverted": Case(PWM + "inverted = true\n", "lamp", ["lamp"], 1, effort=0.2),
}
