"""What a plan is asked for: the theory, which diagrams, and which output."""
