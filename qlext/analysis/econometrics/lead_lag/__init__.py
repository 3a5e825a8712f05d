"""Whether the spot or the futures market moves first, after Blanco (1999)."""
