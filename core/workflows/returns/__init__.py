"""Sites as they come back from the field."""
