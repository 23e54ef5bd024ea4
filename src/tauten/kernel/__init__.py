"""The ask/tell state machine. It touches no file, process or clock, and holds no strategy."""
