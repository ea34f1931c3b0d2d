"""Pure functions of time: curves, colours, effects and transitions."""
