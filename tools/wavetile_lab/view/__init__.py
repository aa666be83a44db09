"""One self-contained page that shows what the encoder decided, picture by picture."""
