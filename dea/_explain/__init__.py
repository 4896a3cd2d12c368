"""What can be read off a valid schedule: floats, what holds each task, and how late all can go."""
