"""Which tasks wait for which, and which rows sum up others."""
