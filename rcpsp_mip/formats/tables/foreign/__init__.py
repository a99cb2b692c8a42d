"""Task lists as other programs export them, or as people type them."""
