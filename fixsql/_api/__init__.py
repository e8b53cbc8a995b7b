"""Each operation, once: a function on a workspace, beside the public function that wraps it."""
