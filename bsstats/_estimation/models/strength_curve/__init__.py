"""S-N curves that give the strength at each life, with the scatter in the strength."""
