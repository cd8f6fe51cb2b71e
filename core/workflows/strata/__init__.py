"""Reading strata, making them from an image, and sampling them."""
