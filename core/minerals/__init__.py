"""Which mineral a pixel is: built-in models, competing with each other and with a library."""
