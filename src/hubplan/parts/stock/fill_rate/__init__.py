"""The model `fill-rate`: stock bought where it serves most, for a calibrated target."""
