"""The model on D-Bus, and clients of it. The only importer of dbus-next."""
