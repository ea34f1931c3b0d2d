"""`ledd demo --config`: any config on simulated chips, drawn in the terminal."""
