"""What a table leaves in doubt, judged by its cells, and advice that has been tried."""
