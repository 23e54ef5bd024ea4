"""One module per command. Heavy imports go inside the functions, so that every command starts quickly."""
