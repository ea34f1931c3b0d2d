"""Everything outside ledd that a config can read. A source only reports what it finds.

Each line of `ledd.config.readings.SOURCES` has a module of its name here, unless ledd itself is
the source. The module of a polled source has a `poller.Probe` called `probe`. Any other has
`async def follow(request)`, which reports until it is cancelled, and is called again if it returns.
"""
