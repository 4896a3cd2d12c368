"""What `Result.explain` and `Result.latest` do, and the searches that they need."""
