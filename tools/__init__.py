"""For developers: what generates the reference and keeps the public surface."""
