"""What a decoder may promise about the reach of its errors."""
