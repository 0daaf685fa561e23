"""Regenerates docs/verification.md."""
