"""The paper's thin layer: settings, limits, and what size and decloning period hold."""
