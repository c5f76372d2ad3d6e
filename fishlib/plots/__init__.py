"""Pictures. Each function takes ``ax=None``, draws on that axes or a new one, and returns it."""
