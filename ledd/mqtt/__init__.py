"""The model on MQTT, with Home Assistant discovery. The only importer of paho."""
