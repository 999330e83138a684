"""The compiled loops of the distance searches."""
