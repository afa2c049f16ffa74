"""The public function that fits each kind of regression, and the one that opens its saved fits."""
