"""The mathematics. Nothing here reads a file, prints, or imports another layer."""
