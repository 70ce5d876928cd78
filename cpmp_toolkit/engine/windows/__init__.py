"""Large neighbourhood search on windows of neighbouring clusters."""
