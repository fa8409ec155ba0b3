"""From a bank to the integers that the firmware runs."""
