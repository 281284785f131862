"""What a user would run instead. The optional packages are imported only when they are used."""
