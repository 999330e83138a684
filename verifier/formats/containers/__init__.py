"""Text that holds named tables. Each module lists them, and reads none as a matrix."""
