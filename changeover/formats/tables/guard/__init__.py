"""Nothing is dropped in silence: what is unread and looks like a rule stops the run."""
