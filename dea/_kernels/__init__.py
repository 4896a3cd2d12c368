"""The compiled loops. `dea/_core.pyx` says which file holds what."""
