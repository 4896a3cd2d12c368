"""The benchmark files of job shops and flexible job shops."""
