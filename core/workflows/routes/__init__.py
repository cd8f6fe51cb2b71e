"""The ground that a field team walks over, and the picture behind its route."""
