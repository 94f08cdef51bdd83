"""Phase synchrony and phase-amplitude coupling between channels."""
