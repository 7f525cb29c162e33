"""The commands. Each calls a public function, and prints its result."""
