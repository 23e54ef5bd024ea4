"""Model-guided proposals: local steps on models of every output, and evolution ranked on the models."""
