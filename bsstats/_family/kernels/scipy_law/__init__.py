"""Any continuous scipy distribution as a kernel: its shapes, density, tails and kink are worked out here."""
