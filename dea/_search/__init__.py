"""Running engines as islands, and what a search shows, saves and returns."""
