"""When each chip is drawn and when it is checked.

On the event loop: `engines`, `engine`, `health`, `scheduler` and `watchdog`. In a bus's thread:
`runner`, `sampler` and `wave_table`. The two sides exchange only the values in `messages`.
Inputs on GPIO lines belong to no chip, and have `line_inputs` and `line_input`.
"""
