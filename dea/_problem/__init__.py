"""The user's own numbers: problems, schedules, and the checker that holds one to the other."""
