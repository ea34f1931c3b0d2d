"""The bridge from desktop notifications to alerts: a client like any other."""
