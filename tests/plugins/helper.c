// The library that multiplier.c needs.
int helper(void) { return 3; }
