"""What a user does with the output of `ledd scan`. The guests use this too."""

import re


def with_i2c_enabled(output):
    """Uncomment the table of each address that answered, and no example."""
    table = r"(?m)^# \[chips\.\w+_\d+_[0-9a-f]{2}\]\n(# \w+ = .*\n)+"
    return re.sub(table, lambda found: re.sub("(?m)^# ", "", found[0]), output)
