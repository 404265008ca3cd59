"""Phase space for given masses: its volume, uniform points, points near a limit, and events given other masses."""
