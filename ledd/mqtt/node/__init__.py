"""The model on the node's topics."""
