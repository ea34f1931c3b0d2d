from tests.support.linux_board import board, check, closing, kernel, scan  # noqa: F401
