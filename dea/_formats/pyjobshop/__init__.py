"""Models of PyJobShop, as problems."""
