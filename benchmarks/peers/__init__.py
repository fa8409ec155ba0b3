"""What a good engineer would write instead of fifb: C, by octaves, in float and in fixed point."""
