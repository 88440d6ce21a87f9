"""What workers do. A task gets names and row ranges, and returns small records."""
