"""Each command loads a model, calls one public function, and delivers its result."""
