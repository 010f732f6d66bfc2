"""Programs × cases → outputs → errors."""
