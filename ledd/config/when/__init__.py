"""The key `when`: its forms, and the mistakes and doubts that it can have."""
