"""The parts of the one reader. `qlext.io.table` puts them together."""
