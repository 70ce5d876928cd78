"""What a report says, whatever its format: its figures, its sections and its tables."""
