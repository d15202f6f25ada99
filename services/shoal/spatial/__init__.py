"""The spatial service: tracks in, hit matrices out."""
