"""Problems, schedules, results and searches in files."""
