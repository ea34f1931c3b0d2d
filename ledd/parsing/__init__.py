"""Reading what users write, and quoting it back to them."""
