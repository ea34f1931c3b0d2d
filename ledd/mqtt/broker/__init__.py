"""The connection to the broker. It knows nothing of the model."""
