"""One LED on a channel of the kernel's PWM class."""
