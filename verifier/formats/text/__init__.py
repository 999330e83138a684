"""From text to rows of numbers, and the formats that list a matrix in them."""
