"""Which decoder, improver, starts and bound an engine gets for a model."""
